"""Heightmaps that GDAL writes, against what GDAL reads and what PROJ measures.

Starting a server is slow, so one world has many heightmaps, each in a strip of its own along z.
"""

import dataclasses
import functools
import math
import subprocess
import tempfile
import time
from pathlib import Path

import numpy
from osgeo import gdal, osr

import harness

gdal.UseExceptions()
osr.UseExceptions()

ROWS, COLUMNS = 12, 16
STRIP = 10_000
ARC_SECOND = 1 / 3600
US_FOOT = 1200 / 3937
UTM = (500_000, 10, 0, 5_500_000, 0, -10)
ROW, COLUMN = numpy.mgrid[:ROWS, :COLUMNS]
# No two neighbours are alike, so that a wrong place gives a wrong height.
ROUGH = 100 + 7 * COLUMN + 11 * ROW + (COLUMN * 5 + ROW * ROW * 3) % 13
VOID = (abs(ROW - 5) < 2) & (abs(COLUMN - 7) < 3)
# Level around the void, so that the filling has one right height.
MESA = numpy.where((abs(ROW - 5) < 5) & (abs(COLUMN - 7) < 7), 800, 801)


@dataclasses.dataclass
class Form:
    call: str
    heights: numpy.ndarray  # In metres, from the north-west.
    pixel: tuple[float, float]
    start: tuple[float, float] = (0, 0)


def system(name):
    made = osr.SpatialReference()
    made.SetFromUserInput(name)
    made.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return made


def write(path, bands, transform=UTM, crs="EPSG:32632", kind=gdal.GDT_Int16, options=(),
          adjust=lambda dataset: None):
    bands = numpy.array(bands, ndmin=3)
    dataset = gdal.GetDriverByName("MEM").Create("", *bands.shape[::-1], kind)
    if transform:
        dataset.SetGeoTransform(transform)
        dataset.SetSpatialRef(system(crs))
    for number, band in enumerate(bands, 1):
        dataset.GetRasterBand(number).WriteArray(band)
    adjust(dataset)
    driver = {".tif": "GTiff", ".png": "PNG", ".asc": "AAIGrid", ".hgt": "SRTMHGT"}[path.suffix]
    gdal.GetDriverByName(driver).CreateCopy(str(path), dataset, options=list(options))
    return path


def ground_pixel(dataset):
    """The straight distances across the middle pixel, through Earth-centred coordinates."""
    to_space = osr.CoordinateTransformation(dataset.GetSpatialRef(), system("EPSG:4978"))

    def point(across, down):
        return to_space.TransformPoint(*gdal.ApplyGeoTransform(
            dataset.GetGeoTransform(), dataset.RasterXSize / 2 + across,
            dataset.RasterYSize / 2 + down), 0)

    return math.dist(point(-0.5, 0), point(0.5, 0)), math.dist(point(0, -0.5), point(0, 0.5))


def as_gdal_reads(*paths, on_ground=False, hole=800):
    names = [str(path) for path in paths]
    dataset = gdal.BuildVRT("", names) if len(paths) > 1 else gdal.Open(names[0])
    band = dataset.GetRasterBand(1)
    unit = {"": 1, "metre": 1, "m": 1, "ft": 0.3048, "US survey foot": US_FOOT}[band.GetUnitType()]
    heights = (band.ReadAsArray() * float(band.GetScale() or 1) + (band.GetOffset() or 0)) * unit
    heights[band.GetMaskBand().ReadAsArray() == 0] = hole
    _, across, _, _, _, down = dataset.GetGeoTransform()
    metres = dataset.GetSpatialRef().GetLinearUnits()
    pixel = ground_pixel(dataset) if on_ground else (across * metres, abs(down) * metres)
    return Form(", ".join(f'"{name}"' for name in names), heights[::-1 if down > 0 else 1], pixel)


def pack(dataset):
    dataset.GetRasterBand(1).SetScale(0.1)
    dataset.GetRasterBand(1).SetOffset(300)


def unit_forms(folder):
    def pack_feet(dataset):
        pack(dataset)
        dataset.GetRasterBand(1).SetUnitType("ft")

    degrees = (8, ARC_SECOND, 0, 50, 0, -ARC_SECOND)
    mercator = (900_000, 30, 0, 8_400_000, 0, -30)
    feet = (1_000_000, 30, 0, 200_000, 0, -20)
    srtm = (-71 - 1.5 * ARC_SECOND, 3 * ARC_SECOND, 0, -33 + 1.5 * ARC_SECOND, 0, -3 * ARC_SECOND)
    return [
        as_gdal_reads(write(folder / "degrees.tif", ROUGH, degrees, "EPSG:4326"), on_ground=True),
        as_gdal_reads(write(folder / "web.tif", ROUGH, mercator, "EPSG:3857"), on_ground=True),
        as_gdal_reads(write(folder / "world.tif", ROUGH, mercator, "EPSG:3395"), on_ground=True),
        as_gdal_reads(write(folder / "feet.tif", ROUGH, feet, "EPSG:2263", adjust=pack_feet)),
        as_gdal_reads(write(folder / "compound.tif", ROUGH, feet, "EPSG:2263+6360", adjust=pack)),
        as_gdal_reads(write(folder / "feet.asc", ROUGH, feet, "EPSG:2263", adjust=pack_feet)),
        as_gdal_reads(write(folder / "degrees.asc", ROUGH / 8, degrees, "EPSG:4326",
                            gdal.GDT_Float32), on_ground=True),
        as_gdal_reads(write(folder / "S34W071.hgt", numpy.resize(ROUGH, (1201, 1201)), srtm,
                            "EPSG:4326"), on_ground=True),
    ]


def other_forms(folder):
    def grey_palette(dataset):
        table = gdal.ColorTable()
        for index in range(256):
            table.SetColorEntry(index, (255 - index,) * 3)
        dataset.GetRasterBand(1).SetColorTable(table)

    forms = []
    degrees = (8, 0.001, 0, 0.006, 0, -0.001)
    for name, crs in (("moon.tif", "ESRI:104903"), ("mars.tif", "ESRI:104905"),
                      ("moon.asc", "ESRI:104903")):
        across = math.radians(0.001) * system(crs).GetSemiMajor()
        down = across * (system(crs).GetSemiMinor() / system(crs).GetSemiMajor()) ** 2
        forms.append(Form(f'"{write(folder / name, ROUGH, degrees, crs)}"', ROUGH, (across, down)))
    voids = write(folder / "voids.tif", numpy.where(VOID, -32768, MESA))
    palette = write(folder / "palette.tif", ROUGH % 256, kind=gdal.GDT_Byte, adjust=grey_palette)
    return forms + [Form(f'"{voids}"', MESA, (10, 10)),
                    Form(f'"{palette}"', 255 - ROUGH % 256, (10, 10))]


def mask_forms(folder):
    def mask(dataset):
        dataset.CreateMaskBand(gdal.GMF_PER_DATASET)
        dataset.GetRasterBand(1).GetMaskBand().WriteArray(255 * ~VOID)

    pitted = MESA * ~VOID
    with_alpha = [pitted, 65535 * ~VOID]
    paths = [
        write(folder / "alpha.tif", with_alpha, kind=gdal.GDT_UInt16, options=["ALPHA=YES"]),
        write(folder / "alpha.png", with_alpha, kind=gdal.GDT_UInt16),
        write(folder / "keyed.png", pitted, kind=gdal.GDT_UInt16,
              adjust=lambda dataset: dataset.GetRasterBand(1).SetNoDataValue(0)),
    ]
    for name, internal in (("inside.tif", "YES"), ("beside.tif", "NO")):
        gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", internal)
        paths.append(write(folder / name, pitted, adjust=mask))
    gdal.SetConfigOption("GDAL_TIFF_INTERNAL_MASK", None)
    return [as_gdal_reads(path) for path in paths]


def order_forms(folder):
    def by_points(dataset):
        dataset.SetMetadataItem("AREA_OR_POINT", "Point")

    def tile(name, row, column, **options):
        corner = (8 + column * ARC_SECOND, ARC_SECOND, 0, 50 - row * ARC_SECOND, 0, -ARC_SECOND)
        return write(folder / name, ROUGH[row:row + 6, column:column + 8], corner, "EPSG:4326",
                     **options)

    return [
        as_gdal_reads(write(folder / "south-up.tif", ROUGH, (500_000, 10, 0, 5_500_000, 0, 15))),
        as_gdal_reads(tile("se.tif", 6, 8), tile("nw.tif", 0, 0, adjust=by_points),
                      tile("ne.tif", 0, 8), tile("sw.tif", 6, 0), on_ground=True),
    ]


def option_forms(folder):
    def in_colours(name, numbers):
        path = write(folder / name, [numbers >> 16, numbers >> 8 & 255, numbers & 255], None,
                     kind=gdal.GDT_Byte)
        return path, *gdal.Open(str(path)).ReadAsArray().astype(float)

    path, red, green, blue = in_colours("rgb.png", 100_000 + 23 * ROUGH)
    rgb = Form(f'"{path}", "terrain-rgb pixel=20x30 x=-70 z=45 filter=linear"',
               (red * 65536 + green * 256 + blue) / 10 - 10_000, (20, 30), (-70, 45))
    path, red, green, blue = in_colours("terrarium.tif", (1 << 23) + 301 * ROUGH)
    terrarium = Form(f'"{path}", "terrarium pixel=8 filter=monotone"',
                     red * 256 + green + blue / 256 - 32768, (8, 8))
    halves = [write(folder / name, part, None, kind=gdal.GDT_UInt16)
              for name, part in (("west.png", ROUGH[:, :9]), ("east.png", ROUGH[:, 8:]))]
    joined = Form('"{}", "{}", "columns=2 overlap=1 scale=0.5 offset=-9"'.format(*halves),
                  ROUGH * 0.5 - 9, (1, 1))
    packed = write(folder / "packed.tif", ROUGH, adjust=pack)
    return [rgb, terrarium, joined, Form(f'"{packed}", 4, 2', ROUGH * 2, (4, 4))]


def world_of(forms):
    field = "0"
    for index, form in enumerate(forms):
        call = form.call
        if index > 0:
            place = f"z={form.start[1] + index * STRIP}"
            ends_in_options = call.endswith('"') and "=" in call.rsplit(",")[-1]
            call = f'{call[:-1]} {place}"' if ends_in_options else f'{call}, "{place}"'
        field = f"if(z > {(index - 0.5) * STRIP}, heightmap({call}), {field})"
    return f"field = 'y - {field}'\n"


class HeightmapTest(harness.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory(prefix="karst-maps-")))

    def check(self, server, forms):
        client = self.connect(server.address)
        for index, form in enumerate(forms):
            with self.subTest(form.call):
                for row, column in ((0, 0), (0, 15), (11, 0), (5, 7), (6, 8), (3, 12), (10, 14)):
                    x = form.start[0] + column * form.pixel[0]
                    z = form.start[1] + row * form.pixel[1] + index * STRIP
                    self.assertAlmostEqual(client.raycast((x, 2000, z), harness.DOWN).point.y,
                                           form.heights[row, column], delta=0.02,
                                           msg=f"row {row}, column {column}")

    def test_units_agree_with_gdal(self):
        forms = unit_forms(self.folder)
        self.check(self.enterContext(harness.Server(world_of(forms))), forms)

    def test_other_planets_untagged_voids_and_grey_palettes_agree_with_gdal(self):
        forms = other_forms(self.folder)
        self.check(self.enterContext(harness.Server(world_of(forms))), forms)

    def test_masks_and_order_agree_with_gdal(self):
        forms = mask_forms(self.folder) + order_forms(self.folder)
        self.check(self.enterContext(harness.Server(world_of(forms))), forms)

    def test_options_sidecars_and_warnings_come_back_from_the_store(self):
        forms = option_forms(self.folder) + unit_forms(self.folder)[5:6]
        server = self.enterContext(harness.Server(world_of(forms)))
        server.stop()
        for path in self.folder.iterdir():
            path.unlink()
        process = self.enterContext(subprocess.Popen(
            [harness.BINARIES / "karst-server", "--store", server.folder / "world.db", "--listen",
             "127.0.0.1:0"], env=harness.ENVIRONMENT, stdout=subprocess.PIPE,
            stderr=subprocess.PIPE, text=True))
        self.addCleanup(process.kill)
        server.address = process.stdout.readline().split()[-1]
        self.check(server, forms)
        process.terminate()
        log = process.communicate(timeout=harness.PATIENCE)[1]
        for tag in ("pixel size (10 by 10 m)", "scale (0.1)", "offset (300)"):
            self.assertEqual(log.count(f'packed.tif": its {tag} is ignored'), 1, log)

    def test_what_cannot_be_believed_is_refused_at_once(self):
        make = functools.partial(write, bands=ROUGH)
        first = make(self.folder / "first.tif")
        huge = self.folder / "huge.tif"
        gdal.GetDriverByName("GTiff").Create(str(huge), 60_000, 60_000, options=["SPARSE_OK=YES"])
        turned = make(self.folder / "turned.tif", transform=(0, 10, 1, 0, 1, -10))
        coarse = make(self.folder / "coarse.tif", transform=(500_160, 20, 0, 5_500_000, 0, -20))
        far = make(self.folder / "far.tif", transform=(700_000, 10, 0, 5_000_000, 0, -10))
        other = make(self.folder / "other.tif", crs="EPSG:32633")
        for paths, reason in (([huge], "60000 x 60000 pixels; the limit is 16384"),
                              ([turned], "rotated"),
                              ([first, coarse], "20 by 20, but the first tile's is 10 by 10"),
                              ([first, far], "span 20016 x 50012 pixels"),
                              ([first, other], "coordinate system")):
            with self.subTest(reason):
                world = self.folder / "world.toml"
                names = ", ".join(f'"{path}"' for path in paths)
                world.write_text(f"field = 'y - heightmap({names})'")
                began = time.monotonic()
                result = subprocess.run(
                    [harness.BINARIES / "karst-server", "--world", world, "--listen", "127.0.0.1:0",
                     "--store", self.folder / "world.db"], env=harness.ENVIRONMENT,
                    capture_output=True, text=True, timeout=harness.PATIENCE)
                self.assertEqual(result.returncode, 1)
                self.assertIn(reason, result.stderr)
                self.assertLess(time.monotonic() - began, 10)
