import csv

import pytest

from host_sim.files.spreadsheet import line


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " \r\n=1", "＝1"])
def test_text_is_never_a_formula(text):
    ((cell,),) = csv.reader(line([text]).decode().splitlines())
    assert cell.startswith("'") and cell.endswith(text.strip())


def test_numbers_stay_numbers_and_text_stays_in_its_cell():
    assert line([-1.5, None, 'a;=b,"c"', "Ω"]).decode() == '-1.5,"","a;=b,""c""","Ω"\r\n'
