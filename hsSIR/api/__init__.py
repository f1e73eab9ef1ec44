"""One typed function for everything that the command does. Import them from `hsSIR` itself."""
