from .analyze import analyze_to_folder as analyze_to_folder
from .batch.cluster_blocks import spread_blocks as spread_blocks
from .batch.grid import simulation_grid as simulation_grid
from .batch.many import analyze_many as analyze_many
