"""One small reader for each format. It yields traces, and leaves times and objects to later."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from levycore.outlines.log import Log, NoOutlines
from levycore.outlines.readers import annotations as drawn
from levycore.outlines.readers import arrays, imagej, lists, maps, pictures, tiff
from levycore.outlines.readers.tables import points
from levycore.outlines.sources import File
from levycore.outlines.trace import Trace


@dataclass(frozen=True)
class Format:
    """`recognises` tells apart formats that share a suffix. `y_down` is as in an image."""

    suffixes: Sequence[str]
    read: Callable[[File, Log], Iterator[Trace]]
    recognises: Callable[[File], bool] = lambda file: True
    y_down: bool = True


PICTURES = (*pictures.SUFFIXES, *tiff.SUFFIXES)

# The first that recognises a file reads it.
FORMATS = (
    Format([".csv"], drawn.read_via, drawn.is_via_table),
    Format([".csv"], points.read_text, points.is_napari),
    Format([".txt"], lists.read_cellpose, lists.is_cellpose),
    Format([".txt"], lists.read_yolo, lists.is_yolo),
    Format([".txt"], points.read_text),  # as Fiji saves XY coordinates
    Format([".csv", ".tsv", ".tab", ".dat"], points.read_text, y_down=False),
    Format([".xlsx", ".xlsm"], points.read_workbook, y_down=False),
    Format([".roi"], imagej.read_roi),
    Format([".xml"], imagej.read_trackmate),
    Format([".json", ".geojson"], drawn.read_labelme, drawn.is_labelme),
    Format([".json"], drawn.read_coco, drawn.is_coco),
    Format([".json"], drawn.read_via, drawn.is_via),
    Format([".json"], drawn.read_label_studio, drawn.is_label_studio),
    Format([".json", ".geojson"], maps.read_geojson, maps.is_geojson),
    Format([".shp"], maps.read_shapefile, y_down=False),
    Format([".tps"], lists.read_tps, y_down=False),
    Format(pictures.SUFFIXES, pictures.read),
    Format(tiff.SUFFIXES, tiff.read),
    Format([".npy"], arrays.read_npy),
    Format([".npz"], arrays.read_npz),
    Format([".mat"], arrays.read_mat),
)
SUFFIXES = (*dict.fromkeys(suffix for entry in FORMATS for suffix in entry.suffixes), ".zip")


def format_of(file: File) -> Format:
    for entry in FORMATS:
        if file.suffix in entry.suffixes and entry.recognises(file):
            return entry
    raise NoOutlines(
        file.name, "is not the JSON of LabelMe, COCO, VIA or Label Studio, nor GeoJSON"
    )
