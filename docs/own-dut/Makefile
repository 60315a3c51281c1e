# Checks the DUT `whiten` in three ways. ROUND=0 puts its bug in.
ROUND = 1
FRAMES = $(shell wc -l < export/vectors/noise_scale.hex)

.PHONY: systemverilog vhdl cocotb

systemverilog: export/Makefile
	iverilog -g2012 -s tb -P tb.FRAMES=$(FRAMES) -P tb.ROUND=$(ROUND) -o tb.vvp \
	    export/checkers/*.sv whiten.sv tb.sv
	vvp -n tb.vvp $(PLUSARGS)

vhdl: export/Makefile
	ghdl -a --std=08 export/checkers/nx_streams.vhd whiten.vhd tb.vhd
	ghdl --elab-run --std=08 tb -gFRAMES=$(FRAMES) -gROUND=$(ROUND)

cocotb: export/Makefile
	PYTHONDONTWRITEBYTECODE=1 python run_cocotb.py $(ROUND)

export/Makefile: scenario.yaml
	nomafx export scenario.yaml --target rtl --taps --out export
	mkdir -p dumps
