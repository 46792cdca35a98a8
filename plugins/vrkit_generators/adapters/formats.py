"""The output formats. They stand apart from the writer, so that `--help` need not import NumPy."""

BINARY = {"u32le": "<u4", "u32be": ">u4", "u64le": "<u8", "u64be": ">u8"}
FORMATS = (*BINARY, "text", "dieharder")
