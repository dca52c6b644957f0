import itertools

import highspy
import numpy as np
import pytest

from bnb.core.options import Options
from bnb.core.techniques import Switches
from bnb.errors import InputError
from bnb.model.formats import read_bytes
from cluster.experiments.config import Overrides
from cluster.experiments.generators import FAMILIES
from cluster.experiments.known import read_known
from cluster.experiments.plan import make_plan
from cluster.experiments.summary import describe_dry_run
from tests.support.experiments import KNAPSACK, ROOT, planned, two_models


def test_runs_are_the_product_of_models_seeds_variants_and_grid(tmp_path):
    two_models(tmp_path)
    plan = planned(
        tmp_path,
        'models = ["models/*.lp"]\nseeds = [3, 4]\n[options]\ngap = 0\ncuts.mir = false\n[grid]\nworkers = [1, 2]\n'
        "[variants.plain]\n[variants.loose]\ngap = 0.5\n",
    )
    found = [(run.instance.name, run.seed, run.setting.options["gap"], run.setting.cores) for run in plan.runs]
    assert sorted(found) == list(itertools.product("ab", (3, 4), (0.0, 0.5), (1, 2)))
    assert len({run.id for run in plan.runs}) == 16
    assert all(run.setting.options["cuts.mir"] is False for run in plan.runs)


def test_a_peer_runs_only_along_the_axes_it_understands(tmp_path):
    plan = planned(
        tmp_path, f'peers = ["highs", "scip"]\n[grid]\nworkers = [1, 2]\ncuts.mir = [true, false]\n{KNAPSACK}'
    )
    assert [setting.label() for setting in plan.settings[3:]] == [
        "bnb workers=2 cuts.mir=false",
        "highs workers=1",
        "highs workers=2",
        "scip",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\nseed = [1]", r"line 2: seed: unknown key; did you mean seeds\?"),
        ("time_limit = 3", r"line 1: time_limit: .* under \[options\]"),
        ("[options]\ngap = 0\ntime_limt = 3", r"line 3: options.time_limt: .*did you mean time_limit\?"),
        ("[options]\nseeds = [1]", "line 2: .*belongs above the first"),
        ("[options]\ntime_limit = inf", "line 2: .*needs a limit"),
        ("[options]\nseed = 1", "top-level key seeds"),
        ('[options]\ncheckpoint = "x"', "share the file"),
        ("[grid]\nworker = [1]", r"line 2: grid.worker: .*did you mean workers\?"),
        ("[grid]\nworkers = 2", "line 2: grid.workers: .*a list"),
        ("[grid]\nworkers = [1, 0]", "line 2: grid.workers: .*greater than or equal to 1"),
        ("[grid]\nworkers = [1, 1]", "listed twice"),
        ("seeds = [1, 1]", "listed twice"),
        ("seeds = [0, true]", r"seeds\[2\]: .*integer"),
        ("[variants.a]\n[variants.b]\ncuts.gomry = false", r"line 3: variants.b.cuts.gomry: .*cuts.gomory\?"),
        ("[grid]\ngap = [0]\n[variants.a]\ngap = 1", "line 4: .*the grid sets this option too"),
        ('[options]\nbackend = "inline"\n[grid]\nworkers = [1, 2]', "setting workers=2: the inline backend"),
        (f"{KNAPSACK}{KNAPSACK}constraint = 2", r"line 7: generate\[2\].constraint: .*did you mean constraints\?"),
        ('[[generate]]\nkind = "setcover"', r"line 2: .*did you mean set_cover\?"),
        ('[[generate]]\nkind = "knapsack"\nitems = 9999\nconstraints = 9999', "line 1: .*the sizes multiply"),
        ('peers = ["hihgs"]', r"line 1: peers.hihgs: .*did you mean highs\?"),
        ("[peers.highs]\nparameters.presolv = 1", "line 2: .*no such parameter"),
        ("[peers.scip]\nparameters.nothing = 1", "line 2: .*no such parameter"),
        ('baseline = "defualt"', r"did you mean default\?"),
        ("[optima]\nknapsack-8x3-1 = 3", r"line 2: .*did you mean knapsack-8x3-0\?"),
        ('[optima]\nknapsack-8x3-0 = "3"', "give a number"),
        ('models = ["nowhere/*.mps"]', r"line 1: models: no model file matches 'nowhere/\*.mps'"),
        ("version = 2", "format 2 is unknown"),
        ("seeds = [", "not valid TOML"),
    ],
)
def test_a_bad_config_names_the_place_and_the_cure(tmp_path, text, message):
    with pytest.raises(InputError, match=f"study.toml.*{message}"):
        planned(tmp_path, f"{text}\n{KNAPSACK}")


def test_the_command_line_overrides_the_config(tmp_path):
    two_models(tmp_path)
    (tmp_path / "models/expected.csv").write_text("file,status,objective\na.lp,optimal,41\nb.lp,infeasible,\n")
    plan = planned(
        tmp_path,
        f'peers = ["highs", "scip"]\n[grid]\nworkers = [1, 2]\n{KNAPSACK}',
        models=[str(tmp_path / "models")],
        skip=["b*"],
        variants=["default", "scip"],
        seeds=[7],
        options={"time_limit": "2.5", "workers": "1"},
        grid={"gap": ["0", "0.5"]},
    )
    assert [run.label for run in plan.runs] == [
        f"a, {solver} gap={gap}, seed 7" for solver in ("bnb", "scip") for gap in ("0", "0.5")
    ]
    assert {(run.setting.time_limit, run.instance.known) for run in plan.runs} == {(2.5, 41.0)}
    with pytest.raises(InputError, match="--only: no model is named 'knapsack-8x3'; did you mean"):
        planned(tmp_path, KNAPSACK, only=["knapsack-8x3"])


def test_models_with_one_name_are_told_apart_and_one_file_counts_once(tmp_path):
    for name in ("x[1]/m.lp", "y/m.lp", "y/n.mps.gz", "y/notes.txt"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(name)
    plan = planned(tmp_path, 'models = ["x[1]", "y/*", "y/m.lp"]\n[optima]\nn.mps.gz = 3')
    assert [(of.name, of.known) for of in plan.instances] == [("x[1]/m.lp", None), ("y/m.lp", None), ("n", 3.0)]


def test_a_dry_run_adds_up_the_limits(tmp_path):
    plan = planned(tmp_path, f"seeds = [0, 1]\n[options]\ntime_limit = 60\n[grid]\nworkers = [1, 2]\n{KNAPSACK}")
    assert "at most 0:04:00 one after another, and about 0:03:00 on 2 cores" in describe_dry_run(plan, (), 2)
    assert "at most 0:03:00" in describe_dry_run(plan, {plan.runs[0].id}, 2)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_known_answers_as_a_spreadsheet_saves_them(tmp_path, encoding):
    text = (
        "Answers;;\r\n\r\nObjective; File ;Status\r\n-1.5e2;a.lp;Optimal\r\n;b.lp;infeasible\r\n;;\r\n7;c.lp;open\r\n"
    )
    (tmp_path / "expected.csv").write_bytes(text.encode(encoding))
    assert read_known(tmp_path) == {"a.lp": -150.0, "b.lp": "infeasible"}


@pytest.mark.parametrize("line", ["a.lp,optimal,1,5", 'a.lp,optimal,"1,500"', "a.lp,optimal,", "a.lp,optmal,1"])
def test_a_doubtful_known_answer_is_refused(tmp_path, line):
    (tmp_path / "expected.csv").write_text(f"file,status,objective\n{line}\n")
    with pytest.raises(InputError, match=r"expected\.csv, line 2"):
        read_known(tmp_path)


LINEAR_FORMS = {"concave_transport": "binaries", "routing": "flow"}  # the peer reads no sets and no indicators


@pytest.mark.parametrize("kind", sorted(FAMILIES.keys() - {"job_shop"}))
@pytest.mark.parametrize("size", [1, 4])
def test_generated_models_are_repeatable_and_have_an_optimum(tmp_path, kind, size):
    sizes = "".join(f"{key} = {size}\n" for key in FAMILIES[kind].model_fields.keys() - {"kind", "seeds", "form"})
    sizes += f'form = "{LINEAR_FORMS[kind]}"\n' if kind in LINEAR_FORMS else ""
    text = f'[[generate]]\nkind = "{kind}"\nseeds = [0, 1, 2]\n{sizes}'
    first, second = (planned(tmp_path, text).instances for _ in range(2))
    assert first == second
    assert len({read_bytes(of.content).cost.tobytes() for of in first}) > 1
    for instance in first:
        assert np.any(read_bytes(instance.content).integer)
        (tmp_path / "m.mps").write_bytes(instance.content)
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.readModel(str(tmp_path / "m.mps"))
        highs.run()
        assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal


@pytest.mark.parametrize("name", ["quick_start", "ablation", "components", "scaling", "peers", "peers_lp"])
def test_the_shipped_configs_take_a_folder_of_models(tmp_path, name):
    two_models(tmp_path)
    plan = make_plan(ROOT / f"configs/{name}.toml", Overrides(models=[str(tmp_path / "models")]))
    assert [instance.name for instance in plan.instances] == ["a", "b"]
    assert len(plan.settings) > 1


def test_the_ablation_switches_off_every_family():
    settings = make_plan(ROOT / "configs/ablation.toml", Overrides(only=["knapsack*0"])).settings
    changed = {key for setting in settings for key in setting.options}
    families = {name for name, group in Options() if isinstance(group, Switches) and hasattr(group, "enabled")}
    assert {f"{name}.enabled" for name in families} <= changed
