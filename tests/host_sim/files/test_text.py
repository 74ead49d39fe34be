import pytest

from host_sim.errors import InputError
from host_sim.files import atomic
from host_sim.files.text import decode


@pytest.mark.parametrize(
    ("text", "codec"),
    [
        *(("a = 'Ω 母线'\n", codec) for codec in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(
            (text, codec)
            for text in ("1,IA ВН,,,A", "Подстанция №5,Ток фазы А", "1,Iа,,,А\n2,Iв,,,А\n3,Iс,,,А", "ПС Южная")
            for codec in ("cp1251", "cp866")
        ),
        ("1,IА,,,A\n2,IВ,,,A", "cp1251"),
        *((text, "gbk") for text in ("220kV母线Ⅰ_Ua", "A相电流", "变电站,录波器", "1,Ua对侧", "# 线路参数")),
        *((text, "cp1252") for text in ("Estação de Medição", "SUBESTAÇÃO", "Angle,°", "# Länge, 5 µF – geschätzt")),
        ("# 送電線の長さはキロメートルで入力してください。変電所の名前も書きます。", "shift_jis"),
    ],
)
def test_decode(text, codec):
    assert decode(text.encode(codec)) == text


def test_a_name_cut_within_a_character_spoils_only_that_character():
    assert decode("母线电压电流,开关量".encode()[:-1] + b",0") == "母线电压电流,开关\ufffd,0"


def test_a_failed_write_names_the_file_and_leaves_nothing(tmp_path):
    with pytest.raises(InputError, match="x.toml: cannot be written"):
        atomic.write_bytes(tmp_path / "absent" / "x.toml", b"")

    def cut_short():
        yield b"half"
        raise OSError(28, "No space left on device")

    with pytest.raises(InputError, match="y.toml: cannot be written"):
        atomic.write_chunks(tmp_path / "y.toml", cut_short())
    assert list(tmp_path.iterdir()) == []
