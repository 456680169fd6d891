"""Who leads whom, as each kind of data reports it."""

from dataclasses import dataclass

from neurosig.data.arrays import FloatArray


@dataclass(frozen=True, eq=False, kw_only=True)
class Leadership:
    """Leads between units and between communities, before any correction for multiple tests.

    Attributes:
        unit_times: Per unit, a number that is smaller for earlier units; NaN if it has no place.
        unit_p_values: (unit, unit), symmetric: two-sided p-values against "neither leads".
        community_lags: (community, community), antisymmetric: seconds by which the row leads the column.
        community_p_values: (community, community), symmetric, like `unit_p_values`.
        community_correlations: (community, community), symmetric: the correlation at that lag, if measured.
        unit_signs: (unit, unit): positive where the row leads, if not simply the lead matrix's signs.
    """

    unit_times: FloatArray
    unit_p_values: FloatArray
    community_lags: FloatArray
    community_p_values: FloatArray
    community_correlations: FloatArray | None = None
    unit_signs: FloatArray | None = None
