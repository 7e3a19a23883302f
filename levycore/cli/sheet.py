"""List each outline with its object, group and time, as a sheet to check or to edit.

examples:
  levycore sheet masks/ --pattern "org{object}_{group}_d{time}_{}" --out sheet.csv
  levycore fit masks/ --sheet sheet.csv
"""

import argparse
import io
from pathlib import Path

from levycore._support.files import save, syntax_of
from levycore.cli import _reading
from levycore.cli._files import require_safe
from levycore.outlines import list_outlines
from levycore.outlines.read import files_read
from levycore.outlines.sheet import for_spreadsheets


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", nargs="+", type=Path, metavar="DATA", help="files, zips or folders")
    parser.add_argument("--pattern", metavar="TEXT", help=_reading.PATTERN_HELP)
    parser.add_argument("--out", type=Path, metavar="FILE", help="the sheet: .csv or .xlsx")


def run(args: argparse.Namespace) -> None:
    if not args.out:
        print(list_outlines(args.data, args.pattern).to_string(index=False, na_rep=""))
        return
    syntax = syntax_of(args.out, ("csv", "xlsx"))
    require_safe({"--out": args.out}, files_read(args.data))
    sheet, file = for_spreadsheets(list_outlines(args.data, args.pattern)), io.BytesIO()
    if syntax == "csv":
        sheet.to_csv(file, index=False, encoding="utf-8-sig")  # Excel needs the mark
    else:
        sheet.to_excel(file, index=False)
    save(args.out, file.getvalue())
    print(*dict.fromkeys(sheet["why"]), f"Wrote {args.out}, with {len(sheet)} rows", sep="\n")
