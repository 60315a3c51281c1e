"""The list of all faults."""

from nomafx.hdl_models.faults import idma, parallel, serial, stores

FAULTS = [
    *stores.FAULTS,
    *parallel.FAULTS,
    *serial.FAULTS,
    *idma.FAULTS,
]
