"""Results as pandas frames. pandas is optional."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas


def data_frame(columns: Mapping[str, object], index: object = None) -> "pandas.DataFrame":
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame() needs pandas. Install it with: pip install pandas") from None
    return pandas.DataFrame(dict(columns), index=index).infer_objects()
