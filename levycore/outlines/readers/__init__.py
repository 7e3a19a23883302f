"""One small reader for each format, yielding traces. Uses nothing of the later steps."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers import annotations as drawn
from levycore.outlines.readers import arrays, cvat, imagej, lists, maps, pictures, tiff
from levycore.outlines.readers.tables import points
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace


@dataclass(frozen=True)
class Format:
    """`recognises` tells apart formats that share a suffix. `y_down` is as in an image."""

    title: str
    suffixes: Sequence[str]
    read: Callable[[File, Log], Iterator[Trace]]
    recognises: Callable[[File], bool] = lambda file: True
    y_down: bool = True


PICTURES = (*pictures.SUFFIXES, *tiff.SUFFIXES)

# The first that recognises a file reads it.
FORMATS = (
    Format("VIA's CSV", [".csv"], drawn.read_via, drawn.is_via_table),
    Format("napari's shapes", [".csv"], points.read_text, points.is_napari),
    Format("Cellpose's outlines", [".txt"], lists.read_cellpose, lists.is_cellpose),
    Format("YOLO's labels", [".txt"], lists.read_yolo, lists.is_yolo),
    Format("a table", [".txt"], points.read_text),  # as Fiji saves XY coordinates
    Format("a table", [".csv", ".tsv", ".tab", ".dat"], points.read_text, y_down=False),
    Format("an Excel workbook", [".xlsx", ".xlsm"], points.read_workbook, y_down=False),
    Format("an ImageJ ROI", [".roi"], imagej.read_roi),
    Format("TrackMate's XML", [".xml"], imagej.read_trackmate, imagej.is_trackmate),
    Format("CVAT's XML", [".xml"], cvat.read, cvat.recognises),
    Format("LabelMe's JSON", [".json", ".geojson"], drawn.read_labelme, drawn.is_labelme),
    Format("COCO's JSON", [".json"], drawn.read_coco, drawn.is_coco),
    Format("VIA's JSON", [".json"], drawn.read_via, drawn.is_via),
    Format("Label Studio's JSON", [".json"], drawn.read_label_studio, drawn.is_label_studio),
    Format("GeoJSON", [".json", ".geojson"], maps.read_geojson, maps.is_geojson),
    Format("a shapefile", [".shp"], maps.read_shapefile, y_down=False),
    Format("a TPS file", [".tps"], lists.read_tps, y_down=False),
    Format("an image", pictures.SUFFIXES, pictures.read),
    Format("a TIFF image", tiff.SUFFIXES, tiff.read),
    Format("a NumPy array", [".npy"], arrays.read_npy),
    Format("NumPy arrays", [".npz"], arrays.read_npz),
    Format("an HDF5 file", [".h5", ".hdf5"], arrays.read_hdf5),
    Format("a MATLAB file", [".mat"], arrays.read_mat),
)
SUFFIXES = (*dict.fromkeys(suffix for entry in FORMATS for suffix in entry.suffixes), ".zip")


def format_of(file: File) -> Format:
    possible = [entry for entry in FORMATS if file.suffix in entry.suffixes]
    for entry in possible:
        if entry.recognises(file):
            return entry
    raise NoOutlines(file.name, f"is not {' or '.join(entry.title for entry in possible)}")
