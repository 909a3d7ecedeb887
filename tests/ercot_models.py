"""Invented network models in ERCOT's layouts. `python tests/ercot_models.py FILE.zip` writes one of the real size."""

import sys
import zipfile

import numpy as np

STATION = "Station Name/PSS/E Bus Name"
ENDS = "Hour, PSS/E From Bus Number, PSS/E To Bus Number, PSS/E Ckt Id"
FLAGS = f"Monitored?, Monitored and Secured?, From {STATION}, From PSS/E KV, To {STATION}, To PSS/E KV, Branch Name"
SPLIT = "Split Bus (contingency)"
TARGETS = ("1st", "2nd", "3rd", *(f"{n}th" for n in range(4, 11)))
HEADERS = {
    "Ln": f"{ENDS}, Branch Status, {FLAGS}, r (p.u), x (p.u), b (p.u), RATEA, RATEB, RATEC",
    "Xf": f"{ENDS}, Transformer Status, {FLAGS}, r (p.u), x (p.u), Off Nominal Turns Ratio, RATEA, RATEB, RATEC",
    "Gn": f"Hour, PSS/E Bus Number, PSS/E Gen Id, {STATION}, PSS/E KV, Generator Name, Generator Status, "
    f"Resource Node Settlment Point Name, Resource Node PSS/E Bus Number, Resource Node {STATION}, "
    "Resource Node PSS/E KV, Combined Cycle - Train Name, Combined Cycle - Logical Resource Node Settlement Point Name",
    "Ld": f"Hour, PSS/E Bus Number, PSS/E Load Id, {STATION}, PSS/E KV, Load Name, Load Status, Weather Zone Name, "
    "Load Zone Name, Ercot Load?, Conforming or NonConforming, Raw MW LDF, Raw MVAr LDF, Load Rollover Capable?, "
    + "Number of Target Loads,"
    + "".join(f" {nth} Target Load Name, Fraction of this Load to {nth} Target Load," for nth in TARGETS),
    "Sp": f"Hour, Settlement Point Name, Settlement Point Type, Status, PSS/E Bus Number, {STATION}, PSS/E KV",
    "Hb": f"Hour, PSS/E Bus Number, {STATION}, PSS/E KV, Bus Status, Hub Bus Name, Hub Name",
    "Ctg": "Hour, Contingency Name, Equipment Type (Branch/Load/Generator/SettlementPoint), "
    "Contingency Operation (Outage or Split Bus), PSS/E GenOrLoadOrSP Bus Number, PSS/E GenOrLoad Id, "
    f"PSS/E From Bus Number, PSS/E To Bus Number, PSS/E Ckt Id, {SPLIT} PSS/E Bus Number (From PSS/E Bus Number in "
    f"case branches or PSS/E Bus number in case of Load and Generator), {SPLIT} PSS/E To Bus Number - Only for "
    f"Branches, From {STATION}, From PSS/E KV, To {STATION}, To PSS/E KV",
}
OWNERS = "     1 1.0000" + "     0 1.0000" * 3


def hour_files(hour, lines, generators, loads, contingencies=(), out=(), unsecured=(), day="07172030"):
    """The members for one hour. Each bus is a 345 kV station, numbered anew, and the first generator's is the swing.

    `lines` has (from, to, x, rating) by name, `generators` a bus, and `loads` a bus and its LDF. Each of a
    contingency's actions is a line, or a line and the end of it that splits off.
    """
    names = sorted({bus for line in lines.values() for bus in line[:2]})
    number = dict(zip(names, (np.random.default_rng(hour).permutation(len(names)) + 1).tolist(), strict=True))
    swing, circuit = next(iter(generators.values())), {name: f"{at % 97:02}" for at, name in enumerate(lines)}
    sections = [
        [f"{number[bus]:5} '{bus:12}' 345.0000 {3 if bus == swing else 1} 0.000 0.000 1 1 1.00000 0.0000 1"
         for bus in names],
        [f"{number[bus]:5} '1 ' 1 1 1 0.000 0.000 0.000 0.000 0.000 0.000 1" for bus, _ in loads.values()],
        [f"{number[bus]:5} '1 ' 0 0 0 0 1.0 0 100.0 0 1.0 0 0 1.0 1 100.0 0 0{OWNERS}" for bus in generators.values()],
        [f"{number[i]:5} {number[j]:5} '{circuit[name]}' 0.00000 {x:.5f} 0.00000 {mw:.2f} {1.1 * mw:.2f} "
         f"{1.2 * mw:.2f} "
         f"0.00000 0.00000 0.00000 0.00000 {int(name not in out)} 0.00{OWNERS}"
         for name, (i, j, x, mw) in lines.items()],
        *[[]] * 11,
    ]  # fmt: skip
    rows = {kind: [] for kind in HEADERS}
    for name, (i, j, x, mw) in lines.items():
        status, secured = "Out-Of-Service" if name in out else "In-Service", "No" if name in unsecured else "Yes"
        rows["Ln"].append(
            [number[i], number[j], circuit[name], status, "No", secured, i, 345, j, 345, name, 0, x, 0, mw, mw, mw]
        )
    for name, bus in generators.items():
        rows["Gn"].append([number[bus], 1, bus, 345, name, "In-Service", f"{bus}_RN", number[bus], bus, 345, "", ""])
        rows["Sp"].append([f"{bus}_RN", "Resource Node", "Energized", number[bus], bus, 345])
    for name, (bus, mw) in loads.items():
        about = ["In-Service", "COAST", "LZ_ALL", "Yes", "Conforming", mw, 0, "No", 0]
        rows["Ld"].append([number[bus], 1, bus, 345, name, *about, *[""] * 20])
    rows["Sp"].append(["LZ_ALL", "Load Zone", "Energized", "", "", ""])
    for name, actions in dict(contingencies).items():
        for line, moved in ((action, None) if isinstance(action, str) else action for action in actions):
            i, j = lines[line][:2]
            split = ["New bus" if bus == moved else number[bus] if moved else "" for bus in (i, j)]
            operation = "Split Bus" if moved else "Outage"
            rows["Ctg"].append(
                [name, "Branch", operation, "", "", number[i], number[j], circuit[line], *split, i, 345, j, 345]
            )
    files = {
        f"DAM{day}_{kind}_{hour:03}.csv": "\n".join(
            [header, *(", ".join(map(str, [hour, *row])) for row in rows[kind]), ""]
        )
        for kind, header in HEADERS.items()
    }
    return files | {
        f"DAM{day}_{hour:03}.RAW": "0 100.00\n\n\n" + "".join("\n".join([*records, "0\n"]) for records in sections)
    }


def write_zip(path, *members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for files in members:
            for name, text in files.items():
                archive.writestr(name, text)
    return path


def real_size(hour, side=100):
    """10,000 buses in a mesh, with 8,000 contingencies of several branches, and other outages in each hour."""
    random, bus = np.random.default_rng(0), [f"STATION{n:05}" for n in range(side * side)]
    pairs = [(n, n + 1) for n in range(side * side) if (n + 1) % side] + [
        (n, n + side) for n in range(0, side * (side - 1), 3)
    ]
    lines = {f"LINE_{i}_{j}": (bus[i], bus[j], round(random.uniform(0.005, 0.05), 5), 500) for i, j in pairs}
    names = list(lines)
    contingencies = {f"CTG{n}": names[n : n + 1 + n % 7] for n in range(8000)}
    contingencies |= {f"SPLIT{n}": [(names[n], lines[names[n]][0])] for n in range(0, 9000, 20)}
    generators = {f"GENERATOR{n}": bus[n] for n in range(0, len(bus), 7)}
    loads = {f"LOAD{n}": (bus[n], 5 + (n * hour) % 11) for n in range(len(bus)) if n % 4}
    return hour_files(hour, lines, generators, loads, contingencies, out=set(names[-200 - hour * 5 :: 9]))


if __name__ == "__main__":
    write_zip(sys.argv[1], *(real_size(hour) for hour in range(1, 25)))
