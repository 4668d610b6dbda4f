from .explorer import Explorer as Explorer
from .inversions import explore_inversion as explore_inversion
from .lifetimes import explore_lifetime as explore_lifetime
from .lifetimes import plot_lifetime as plot_lifetime
from .recoveries import explore_recovery as explore_recovery
from .recoveries import plot_recovery as plot_recovery
from .states import plot_causes as plot_causes
from .states import plot_states as plot_states
