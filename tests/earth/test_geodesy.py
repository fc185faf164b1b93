import pytest
from hypothesis import given
from hypothesis import strategies as st

from seiscards.earth import geodesy

LATITUDES, LONGITUDES = st.floats(-89, 89), st.floats(-180, 180)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@given(LATITUDES, LONGITUDES, LATITUDES, LONGITUDES)
def test_distance_agrees_with_obspy(a, b, c, d):
    peer = pytest.importorskip("obspy.geodetics").locations2degrees(a, b, c, d)
    assert geodesy.distance_azimuth(a, b, c, d)[0] == pytest.approx(peer, abs=1e-9)


@pytest.mark.parametrize(
    ("points", "distance", "azimuth"),
    [
        ((0, 0, 90, 0), 90, 0),
        ((10, 20, -90, 77), 100, 180),
        ((0, -170, 0, 170), 20, 270),
        ((0, 0, 45, 90), 90, 45),
        ((80, 0, 80, 180), 20, 0),
        ((12, 34, 12, 34), 0, None),
        ((12, 34, -12, -146), 180, None),
    ],
)
def test_poles_date_line_and_antipode(points, distance, azimuth):
    found = geodesy.distance_azimuth(*points)
    assert found[0] == pytest.approx(distance, abs=1e-9)
    assert 0 <= found[1] < 360
    assert azimuth is None or abs(geodesy.wrap(found[1] - azimuth)) < 1e-9


@given(LATITUDES, LONGITUDES, st.floats(0.1, 179), st.floats(0, 360))
def test_a_destination_lies_at_its_distance_and_azimuth(latitude, longitude, distance, azimuth):
    end = geodesy.destination(latitude, longitude, distance, azimuth)
    found = geodesy.distance_azimuth(latitude, longitude, *end)
    assert (found[0], geodesy.wrap(found[1] - azimuth)) == pytest.approx((distance, 0), abs=1e-7)


def test_geocentric_latitude_is_the_same_at_the_equator_and_poles():
    assert geodesy.geocentric([-90, 0, 90]) == pytest.approx([-90, 0, 90])
    assert geodesy.geographic(geodesy.geocentric(51.4)) == pytest.approx(51.4)


def test_wrap_keeps_180_east():
    assert geodesy.wrap([180, -180, 181, 540, -0.5]).tolist() == [180, 180, -179, 180, -0.5]
