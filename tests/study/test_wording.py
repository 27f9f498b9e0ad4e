import pytest

from bayesalt.study.wording import in_flags, in_toml

FLAGS = ["--degrees", "--lower", "--dayfirst", "--no-dayfirst", "--at", "--time-unit"]


@pytest.mark.parametrize(
    ("python", "toml", "flags"),
    [
        ('Give degrees="C".', 'Give degrees = "C".', "Give --degrees C."),
        ("give lower= instead", "give `lower` instead", "give --lower instead"),
        ("or dayfirst=False.", "or dayfirst = false.", "or --no-dayfirst."),
        ("as at={'t': 5}", "as at = { t = 5 }", "as --at t=5"),
        ("time_unit is 3", "time_unit is 3", "--time-unit is 3"),
        (
            'Use Between(low, high, on="mttf").',
            'Use { between = [low, high], on = "mttf" }.',
            'Use { between = [low, high], on = "mttf" } (in a study file).',
        ),
        (
            'as Arrhenius("t", degrees="C")',
            'as { law = "arrhenius", column = "t", degrees = "C" }',
            'as { law = "arrhenius", column = "t", degrees = "C" } (in a study file)',
        ),
        *[(text,) * 3 for text in ("the cell 'lower=1'", "time_unit.csv, P(met), shape = 2")],
    ],
)
def test_advice_is_in_the_users_language(python, toml, flags):
    assert (in_toml(python), in_flags(FLAGS)(python)) == (toml, flags)
