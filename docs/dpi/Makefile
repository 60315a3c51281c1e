# Checks the DUT `whiten` against the model on random frames, in two ways. ROUND=0 puts its bug in.
ROUND = 1
FRAMES = 10000

.PHONY: systemverilog cocotb

systemverilog: export/Makefile
	$(MAKE) -C export BENCH="../../own-dut/whiten.sv ../tb.sv" VERILATOR_FLAGS=-GROUND=$(ROUND) \
	    PLUSARGS=+frames=$(FRAMES)

cocotb: export/Makefile
	PYTHONDONTWRITEBYTECODE=1 python run_cocotb.py $(ROUND) $(FRAMES)

export/Makefile: ../own-dut/scenario.yaml
	nomafx export $< --target dpi --out export
