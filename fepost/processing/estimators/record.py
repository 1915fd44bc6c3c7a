"""What is known of an event's record before any point is looked at."""

from dataclasses import dataclass

from fepost.model.common.arrays import Array
from fepost.processing.counting.shared import SharedCount
from fepost.processing.counting.signals import Recording
from fepost.processing.counting.turning import Search
from fepost.processing.statistics.history import History


@dataclass(frozen=True)
class EventRecord:
    """`length` is the record's own, in seconds. The response of a transient rings on beyond it.

    With `has_offset`, the mean of the modal coordinates is a real mean stress. `is_random` says whether a longer
    record would bring anything new. `kurtosis` is that of the leading modal coordinates. `local_covariances` shows the
    scatter of a random record that is not counted. `fingerprints` tell whether another event has the same record.
    """

    search: Search
    length: float
    is_transient: bool
    has_offset: bool
    is_random: bool
    kurtosis: float
    local_covariances: Array | None
    fingerprints: Array
    shared: SharedCount | None = None

    @property
    def recording(self) -> Recording:
        return self.search.recording

    @property
    def history(self) -> History:
        return self.recording.history

    @property
    def has_mean(self) -> bool:
        return self.has_offset and bool((abs(self.history.mean) > 1e-2 * self.history.deviations).any())
