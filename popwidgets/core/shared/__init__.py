"""What every model family uses. The names below are the ones that nearly every module needs."""

from .arrays import Batch as Batch
from .arrays import Floats as Floats
from .arrays import Indices as Indices
from .arrays import Mask as Mask
from .counts import CountsLike as CountsLike
from .counts import LogCounts as LogCounts
from .counts import Zeros as Zeros
from .counts import log_counts as log_counts
from .interrupt import checkpoint as checkpoint
from .replicates import Chunk as Chunk
from .replicates import Seed as Seed
