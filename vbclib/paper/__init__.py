"""The numbers that the paper prints, for comparison and for replaying its Tables V and VI.

They are the work of S. Bahanshal, A. Abdel-Qader and A. Chaaban, "Binary Modelling and
Capacity-Approaching Coding for the IM/DD Channel", arXiv:2303.09696. They are kept as printed, also
where the book's comparison appendix finds another value.
"""

from vbclib.paper.figures import curve, curves
from vbclib.paper.tables import (
    TABLE_I,
    TABLE_II,
    TABLE_III,
    TABLE_IV,
    TABLE_V,
    TABLE_VI,
    PrintedTable,
)

__all__ = [
    "TABLE_I",
    "TABLE_II",
    "TABLE_III",
    "TABLE_IV",
    "TABLE_V",
    "TABLE_VI",
    "PrintedTable",
    "curve",
    "curves",
]
