"""What spike sorters write: Kilosort and Phy, SpikeInterface, KlustaKwik, and the ALF folders of the IBL."""
