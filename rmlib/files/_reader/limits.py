"""How large a file may be. Each limit is far above real use."""

MAX_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 500
MAX_CELLS = 60_000_000
MAX_LINE = 100_000  # characters
MAX_TITLE_ROWS = 200  # rows with text above the header

MAX_SHEETS = 200
MAX_UNPACKED_BYTES = 900_000_000
MAX_PACKING = 100  # real workbooks unpack to 5 to 20 times their size

MAX_COUNT = 1_000_000  # sales, capacity and limits
MAX_AMOUNT = 10**12  # fares, prices and durations
