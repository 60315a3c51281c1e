"""The list of all faults."""

from nomafx.hdl_models.faults import idma, nr, parallel, serial, stores

FAULTS = [
    *stores.FAULTS,
    *parallel.FAULTS,
    *serial.FAULTS,
    *idma.FAULTS,
    *nr.FAULTS,
]
