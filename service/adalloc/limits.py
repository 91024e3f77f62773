"""What the service accepts. docs/api.md has the same table. Amounts are bounded in `money`."""

MAX_ID_LENGTH = 256
NAME_PATTERN = r"^[A-Za-z0-9_][A-Za-z0-9_.:~-]{0,127}$"  # safe in a URL, a key and a log

MAX_BIDS = 1_000
MAX_BATCH_ITEMS = 1_000
MAX_BATCH_BIDS = 100_000
MAX_BUYERS = 1_000_000
MAX_EDITS = 10_000
MAX_PAGE = 10_000
MAX_HOLD_SECONDS = 7 * 24 * 3600
MAX_REASON_LENGTH = 1_000  # of a credit
MAX_REPORT_DAYS = 1_096  # three years
DETAIL_DAYS = 62  # before today, for which reports keep hours and ads

MAX_ADS = 1_000_000
MAX_TERMS = 100  # an ad's keywords, and its categories
MAX_PRODUCTS = 10_000  # of an item
MAX_CATEGORIES = 1_000  # of an item
MAX_QUERY_LENGTH = 500
MAX_SLOTS = 40
MAX_CLICK_WINDOW_SECONDS = 30 * 24 * 3600
MAX_ATTRIBUTION_DAYS = 90
MAX_LINES = 1_000  # of a purchase

# A batch of elements is bounded as one of items is, with demands and covers counted as bids.
MAX_DEMANDS = 1_000
MAX_COVERS = 10_000
MAX_RESOURCES = 1_000_000
MAX_SEGMENTS = 1_000_000

MAX_NESTING = 200  # the JSON parser's own
MAX_CONTAINERS = 1_000_000  # objects and arrays in a body
MAX_ITEM_BYTES = 2**20
MAX_BODY_BYTES = 16 * 2**20

# Not a refusal: up to this, --max-requests alone bounds what bodies cost (docs/operations.md).
SMALL_BODY_BYTES = 4_096
