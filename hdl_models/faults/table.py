"""The list of all faults."""

from nomafx.hdl_models.faults import parallel, serial, stores

FAULTS = [
    *stores.FAULTS,
    *parallel.FAULTS,
    *serial.FAULTS,
]
