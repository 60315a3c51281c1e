"""The list of all faults."""

from nomafx.hdl_models.faults import ccd, idma, mwrc, ncma, nr, parallel, serial, sparse, stores

FAULTS = [
    *stores.FAULTS,
    *parallel.FAULTS,
    *serial.FAULTS,
    *sparse.FAULTS,
    *idma.FAULTS,
    *nr.FAULTS,
    *ncma.FAULTS,
    *mwrc.FAULTS,
    *ccd.FAULTS,
]
