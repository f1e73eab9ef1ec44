"""`python -m hsSIR` is the `hssir` command."""

from hsSIR.cli.main import main

if __name__ == "__main__":
    main()
