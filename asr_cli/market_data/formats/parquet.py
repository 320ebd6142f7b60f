"""A Parquet file as delimited text, by way of pandas, which restores the index and the types that it wrote."""

from asr_cli.files import MEGABYTE
from asr_cli.market_data.formats import frames
from asr_cli.market_data.formats.cells import MAX_BYTES, MAX_CELLS, MAX_LINES
from asr_cli.market_data.hints import TableError

_MAX_UNPACKED = 4 * MAX_BYTES  # room for MAX_CELLS values of 20 bytes
_BATCH_ROWS = 4096  # few, so that a file which unpacks to gigabytes is stopped early


def is_parquet(data: bytes) -> bool:
    """Whether the bytes are a Parquet file.

    A column may be named PAR1 too, but in Parquet a control character follows.
    """
    return data.startswith(b"PAR1") and data[4:5] < b" " and data[4:5] != b"\t"


def read_text(data: bytes) -> str:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError:
        raise TableError(
            "is a Parquet file, which needs the `parquet` extra. "
            "In your clone of asr, run pip install '.[parquet]', or save the prices as CSV."
        ) from None
    too_large = TableError(
        f"has over {MAX_LINES:,} rows, {MAX_CELLS:,} values or {_MAX_UNPACKED // MEGABYTE} MB unpacked. "
        "Keep one share's daily prices."
    )
    try:
        file = pyarrow.parquet.ParquetFile(pyarrow.BufferReader(data))
        if file.metadata.num_rows > MAX_LINES or file.metadata.num_rows * file.metadata.num_columns > MAX_CELLS:
            raise too_large
        batches, size = [], 0
        for batch in file.iter_batches(_BATCH_ROWS, use_threads=False):
            batches.append(batch)
            if (size := size + batch.nbytes) > _MAX_UNPACKED:
                raise too_large
        frame = pyarrow.Table.from_batches(batches, file.schema_arrow).to_pandas(use_threads=False)
        return frames.as_text(frame).decode().replace("\r\n", "\n")
    except TableError:
        raise
    except Exception:  # damage surfaces in Arrow, in the JSON that describes the index, or in pandas
        raise TableError("is a damaged Parquet file. Download it again, or save the prices as CSV.") from None
