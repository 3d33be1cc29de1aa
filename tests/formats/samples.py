"""Small synthetic files in each format's layout, written from the formats' descriptions and holding one known curve."""

import io
import zipfile

import numpy as np
import openpyxl

OFFSET_HZ = np.round(np.logspace(2, 6, 17), 2)
LEVEL_DBC_HZ = np.round(-61.25 - 17.3 * np.log10(OFFSET_HZ / 100), 2)
POINTS = list(zip(OFFSET_HZ.tolist(), LEVEL_DBC_HZ.tolist(), strict=True))
CARRIER_HZ = 2.5e9
RBW_HZ = 1000
SWEEP_DBC_HZ = -100


def rows(template, shift_db=0.0):
    return "".join(template.format(offset, round(level + shift_db, 4)) + "\n" for offset, level in POINTS)


def table():
    return "Offset (Hz),Phase noise (dBc/Hz)\n" + rows("{},{}")


def e5052():
    def number(value):
        mantissa, exponent = f"{value:+.11e}".split("e")
        return f"{mantissa}e{int(exponent):+04d}"

    header = "Carrier Frequency (Hz),+2.50000000000e+009\nCarrier Power (dBm),-3.5\n"
    data = "".join(f"{number(offset)},{number(level)}\n" for offset, level in POINTS)
    return f"{header}Offset Frequency (Hz),Phase Noise (dBc/Hz)\n{data}"


def rs_trace(number, *, processed="OFF", result="PN", unit="dBc/Hz", shift_db=0.0, data=None):
    return (
        f"Trace;{number};\nTrace Mode;CLR/WRITE;\nTrace Result;{result};\nSmoothing;{processed};\n"
        f"Smoothing Value;1.0;%\nSpurious Removal;{processed};\nx-Unit;Hz;\ny-Unit;{unit};\nValues;{len(POINTS)};\n"
    ) + (data or rows("{:.6f};{:.6f};", shift_db))


def rohde_schwarz(*traces):
    header = "Type;FSWP-8;\nVersion;3.00;\nDate;02.Feb 2025;\nMode;Voltage;\nMode;Phase Noise;\nRBW;10.0;%\n"
    signal = "Signal Frequency;2500000000.000000;Hz\nSignal Level;-3.500000;dBm\nWindow;1;Noise Spectrum;\n"
    traces = traces or (rs_trace(1, processed="ON", shift_db=-1), rs_trace(2))
    results = "Trace;6;\nTrace Mode;BLANK;\nWindow;2;Integrated Measurements;\nWindow;Range;Trace;Start Offset;Unit\n"
    return header + signal + "".join(traces) + results + "1;1;2;100.0;Hz\n"


def _x_series(kind, settings):
    return f"{kind}\nA.30.01,N9020B\n526 ,01\nExternal Array Trigger Level,1.2,1.2,1.2,1.2\n{settings}"


_LOG_PLOT = "Carrier Frequency,2500000000\nMeas Type,PhaseNoise\nStop Offset,1000000\nTrace Type,Raw,Smoothed,Blank\n"


def log_plot():
    return _x_series("Trace\nLog Plot", _LOG_PLOT) + "Trace Name,Trace1\nDATA,\n" + rows("{},{}")


def meas_results():
    raw = [number for point in POINTS for number in point]
    smoothed = [number for offset, level in POINTS for number in (offset, level - 1)]
    columns = [[-3.5, CARRIER_HZ, 1.2, 0.02], [len(POINTS), len(POINTS), 0], raw, smoothed, ["9.91E+37"]]
    data = "".join(",".join(str(c[row]) if row < len(c) else "" for c in columns) + ",\n" for row in range(len(raw)))
    return (
        _x_series("MeasResult\nPNOISE:LPL", _LOG_PLOT) + ",".join(f"MeasResult{n}" for n in range(1, 7)) + "\n" + data
    )


def pnp(centre_hz=CARRIER_HZ, external_if="-1"):
    def block(tag, correction_db, points):
        lines = (
            f"   TRA {n}: {centre_hz + f:f} Hz, {level - correction_db:.2f} dBc\n"
            for n, (f, level) in enumerate(points)
        )
        return f"{tag}\nNCF {correction_db:.2f} dB\n{''.join(lines)}"

    header = f";synthetic\nCAP Bench VCO\nTIM 2/2/2025\nIMO HP8566B\nDRG 2,5\nDCC 8\nEIF {external_if} Hz\nMUL 1.0\n"
    overlap = block("OVL 2", -8, [(offset, level + 9) for offset, level in POINTS[8:]])
    data = block("DEC 2", -8, POINTS[:8]) + overlap + block("DEC 4", -28, POINTS[8:])
    return f"{header}CAR 2500000000 Hz, -3.50 dBm\n{data}ELP 3s\nEOF 2/2/2025\n"


def timelab():
    def stage(points):
        bins = [(-50.0, -20.0), *points, (9e6, -20.0)]
        lines = "".join(
            f"   {f:.8E} {level:.8E} -9.3E+002 -1.5E+002 -9.4E+002\n      -55.0 -56.0\n" for f, level in bins
        )
        return f";\n;a stage\nFPN {len(bins)} 1 {len(points)} 40\n{lines}\n"

    header = 'STR 0x05000003 "Trace" Bench VCO\nDBL 0x14000081 "Input Freq" 2500000000\nDBL 0x13000082 "DUT Freq" \n'
    spurs = 'SPT 1\n   5.0E+004 -7.25E+001 1.0 1.0 -110.0 -110.0 "50 k"\n\nSPA 1\n   2.0E+004 -90.0 1.0 1.0 -150 -150\n'
    return f"{header}TIC 2\n   1.0E-009\n   2.0E-009\n\nFCS 1 2 0x80\n{stage(POINTS[8:])}{stage(POINTS[:8])}{spurs}"


def console():
    prompt = "=192.0.2.7 > "
    inputs = f"{prompt}show inputs\nCurrent:\n Input: Frequency 2500.0 MHz Amplitude -3.5 dBm\n"
    heading = "Frequency (Hz)\tPower Spectral Density (dBc/Hz)\n"
    spectrum = f"{prompt}show spectrum\nTime Constant: Infinite\n{heading}" + rows("{}\t{}")
    floor = f"\nNoise Floor\n{heading}" + rows("{}\t{}", -30)
    reference = " Reference: Frequency 10.0 MHz Amplitude 9 dBm\n"
    return f"Welcome to the Symmetricom 5125A\n{inputs}{reference}{spectrum}{floor}{prompt}\n"


def pairs():
    return ",".join(f"{offset},{level}" for offset, level in POINTS) + "\n"


def transposed():
    return f"Offset (Hz),{','.join(map(str, OFFSET_HZ))}\nL(f) (dBc/Hz),{','.join(map(str, LEVEL_DBC_HZ))}\n"


def sweep_rows(template="{:.1f},{:.4f}", unit_hz=1):
    """A carrier of -3.5 dBm through a Gaussian filter, on flat noise of `SWEEP_DBC_HZ`, as an RMS detector shows it."""
    offset_hz = np.linspace(-50e3, 50e3, 201)
    power = 2 ** -((2 * offset_hz / RBW_HZ) ** 2) + 10 ** (SWEEP_DBC_HZ / 10) * 1.06 * RBW_HZ
    points = zip((CARRIER_HZ + offset_hz) / unit_hz, 10 * np.log10(power) - 3.5, strict=True)
    return "".join(template.format(*point) + "\n" for point in points)


def swept_sa(detector="Average"):
    settings = "Number of Points,201\nAverage Type,Power(RMS)\nRBW Filter,Gaussian\nRBW Filter BW,3dB\nRBW,1000\n"
    trace = f"Trace Type,Clearwrite\nDetector,{detector}\nTrace Name,Trace1\nY Axis Units,dBm\nDATA\n"
    return _x_series("Trace\nSwept SA", settings + trace) + sweep_rows()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, cells in sheets.items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


# By the name of the format. Each holds POINTS.
TEXTS = {
    "table": table(),
    "e5052": e5052(),
    "rohde-schwarz": rohde_schwarz(),
    "keysight-log-plot": log_plot(),
    "keysight-meas-results": meas_results(),
    "ke5fx-pnp": pnp(),
    "timelab": timelab(),
    "5120a-console": console(),
    "pairs": pairs(),
    "transposed-table": transposed(),
}


def ods(rows):
    """The least that an OpenDocument spreadsheet must hold."""
    space = "urn:oasis:names:tc:opendocument:xmlns"

    def cell(value):
        kind = (
            'office:value-type="string"'
            if isinstance(value, str)
            else f'office:value-type="float" office:value="{value}"'
        )
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    table = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    names = " ".join(f'xmlns:{name}="{space}:{name}:1.0"' for name in ("office", "table", "text"))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", f'<manifest:manifest xmlns:manifest="{space}:manifest:1.0"/>')
        archive.writestr(
            "content.xml",
            f"<office:document-content {names}><office:body><office:spreadsheet>"
            f'<table:table table:name="Sheet1">{table}'
            "</table:table></office:spreadsheet></office:body></office:document-content>",
            zipfile.ZIP_DEFLATED,
        )
    return content.getvalue()
