# `import hssir` gives the same objects as `import hsSIR`. It is a single file, since a second folder would be the same
# as hsSIR/ where letter case is ignored.

from typing import Any

import hsSIR

__doc__ = hsSIR.__doc__
__all__ = hsSIR.__all__


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'hssir' has no attribute {name!r}")
    return getattr(hsSIR, name)


def __dir__() -> list[str]:
    return __all__


if __name__ == "__main__":
    from hsSIR.cli.main import main

    main()
