import pytest

from drivers.beamformer.commanded import ScpiBeamformer, TextBeamformer
from drivers.errors import LinkError
from tests.drivers.transcript import awaited, checked, transcript


def test_a_scpi_beamformer_confirms_its_command():
    with transcript(*checked(b"*CLS"), *awaited(b"BEAM 3")) as link:
        ScpiBeamformer(link).select("BEAM 3", None)


@pytest.mark.parametrize("reply", [b"OK\r\n", b"b 3\r\nOK\r\n"], ids=["plain", "echo"])
def test_a_text_beamformer_waits_for_its_reply(reply):
    with transcript((b"b 3\n", reply)) as link:
        TextBeamformer(link).select("b 3", "OK")


def test_another_reply_is_a_fault():
    with transcript((b"b 3\n", b"ERR\r\n")) as link, pytest.raises(LinkError, match="ERR"):
        TextBeamformer(link).select("b 3", "OK")
