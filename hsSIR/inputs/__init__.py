"""Reading what people type and save: flags, YAML and spreadsheets. Everything is checked here, once."""
