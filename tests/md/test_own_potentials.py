"""`quench_with` gives LAMMPS the right types and charges, in any units, or it refuses."""

import numpy as np
import pytest
from md.test_liquids import KOB_ANDERSEN_LINES

import softdyn
from softdyn import SoftdynError
from softdyn.md.lammps_input import named_files, read_lines, type_numbers

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def quenched(tmp_path, lines, source, **options):
    (tmp_path / "potential").write_text(lines)
    analysis = softdyn.analyze(source, quench_with=tmp_path / "potential", threads=1, **options)
    return analysis.fields.frames[0] * analysis.survey.file_diameter


@pytest.mark.parametrize(
    ("lines", "numbers"),
    [
        ("pair_coeff * * CuZr_mm.eam.fs Zr Cu", [2, 1]),
        ("pair_coeff * * CuZr_mm.eam.fs Cu Zr  # Zr Cu", [1, 2]),
        ("pair_style meam\npair_coeff * * library.meam Cu Zr CuZr.meam Zr Cu", [2, 1]),
        ("labelmap atom 1 Zr 2 Cu", [2, 1]),
    ],
)
def test_elements_take_the_types_that_the_potential_gives_them(tmp_path, lines, numbers):
    (tmp_path / "potential").write_text(lines)
    assert type_numbers(read_lines(tmp_path / "potential"), ["Cu", "Zr"]) == numbers


def test_elements_that_the_potential_does_not_name_are_asked_for(liquid, tmp_path):
    frame = {"source": liquid.positions, "types": np.array(["P", "Ni"])[1 - liquid.types], "box": liquid.box}
    with pytest.raises(SoftdynError, match="labelmap atom 1 Ni 2 P"):
        quenched(tmp_path, KOB_ANDERSEN_LINES, **frame)
    minimum = quenched(tmp_path, KOB_ANDERSEN_LINES + "labelmap atom 1 Ni 2 P", **frame)
    assert np.abs(softdyn.energy_and_forces(minimum, liquid.types, liquid.box)[1]).max() < 0.02
    with pytest.raises(SoftdynError, match="not the frames' potential"):
        quenched(tmp_path, KOB_ANDERSEN_LINES + "labelmap atom 1 P 2 Ni", **frame)


def test_the_files_that_an_input_reads_are_found(tmp_path):
    (tmp_path / "my tables").mkdir()
    names = ["pairs", "my tables/AA", "AB.table", "BB"]
    for name in [*names, "remark"]:
        (tmp_path / name).touch()
    (tmp_path / "pairs").write_text(
        'pair_coeff 1 1 "my tables/AA" AA\npair_coeff 1 2 ${pair}.table AB\ninclude pairs'
    )
    (tmp_path / "potential").write_text(
        "variable pair string AB\ninclude pairs # remark\nlog remark\npair_coeff 2 2 &\n BB BB"
    )
    assert named_files(tmp_path / "potential") == [tmp_path / name for name in names]


def test_a_quench_is_not_used_again_once_an_included_file_has_changed(liquid, tmp_path):
    frame = {"source": liquid.positions, "types": liquid.types, "box": liquid.box}

    def analysis(lines):
        (tmp_path / "pairs").write_text(lines)
        (tmp_path / "potential").write_text("include pairs")
        return softdyn.analyze(**frame, quench_with=tmp_path / "potential", threads=1)

    lines = KOB_ANDERSEN_LINES.replace("units lj", "")
    first = analysis(lines)
    edited = analysis(lines.replace("1.5 0.8", "1.2 0.8"))
    assert np.abs(edited.fields.frames[0] - first.fields.frames[0]).max() > 0.01


def test_si_units_reach_a_minimum(liquid, tmp_path):
    sigma, epsilon = 3.4e-10, 1.65e-21
    pairs = (("1 1", 1, 1), ("1 2", 1.5, 0.8), ("2 2", 0.5, 0.88))
    lines = f"units si\nmass * 6.6e-26\npair_style lj/cut {2.5 * sigma}\n" + "".join(
        f"pair_coeff {pair} {depth * epsilon} {size * sigma} {2.5 * size * sigma}\n"
        for pair, depth, size in pairs
    )
    minimum = quenched(
        tmp_path, lines, sigma * liquid.positions, types=liquid.types, box=liquid.box.scaled(sigma)
    )
    forces = softdyn.energy_and_forces(minimum / sigma, liquid.types, liquid.box)[1]
    assert np.sqrt(np.square(forces).sum(axis=1).mean()) < 0.05  # from 30, in the thermal frame


def test_charges_reach_lammps(tmp_path):
    """Only its charges hold this rock salt together."""
    sites = np.indices((4, 4, 4)).reshape(3, -1).T.astype(float)
    signs = 1 - 2 * (sites.sum(axis=1) % 2)
    shaken = sites + np.random.default_rng(0).normal(scale=0.02, size=sites.shape)
    lines = "atom_style charge\nmass * 1\npair_style lj/cut/coul/dsf 0.5 1.12 3\npair_coeff * * 0.1 0.95\n"
    run = softdyn.Trajectory(shaken[None], np.zeros(64, int), [np.inf] * 3, np.zeros(1, int), charges=signs)
    bonds = np.linalg.norm(
        np.diff(quenched(tmp_path, lines, run, length_unit=1).reshape(4, 16, 3), axis=0), axis=2
    )
    assert (
        0.9 < bonds.min() < bonds.max() < 0.98 * 0.95 * 2 ** (1 / 6)
    )  # with no charges they would part to that minimum
    with pytest.raises(SoftdynError, match="charge"):
        quenched(tmp_path, lines, shaken, box="open")


def test_a_quench_is_not_used_again_once_its_environment_has_changed(liquid, tmp_path, monkeypatch):
    lines = "variable depth getenv DEPTH\n" + KOB_ANDERSEN_LINES.replace("1.5 0.8", "${depth} 0.8")
    (tmp_path / "potential").write_text(lines)
    analyses = []
    for depth in ("1.5", "1.2"):
        monkeypatch.setenv("DEPTH", depth)
        frame = {"types": liquid.types, "box": liquid.box, "quench_with": tmp_path / "potential"}
        analyses.append(softdyn.analyze(liquid.positions, **frame, threads=1))
    assert np.abs(analyses[0].fields.frames[0] - analyses[1].fields.frames[0]).max() > 0.01
