"""A forecast as one self-contained page, for a reader who is no modeller."""

from hsSIR.plots.brief.page import brief_page

__all__ = ["brief_page"]
