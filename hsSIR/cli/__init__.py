"""The `hssir` command: parse, call one library function, print."""
