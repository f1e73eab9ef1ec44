# Type checkers read no types from a module that is a single file, so those of hssir.py stand here.
from hsSIR import *  # noqa: F403
