"""Where tests and benchmarks find the project and the reference data beside it."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
REGIONAL_STUDY = SHARED / "studies" / "bay_area_full.toml"
TINY_STUDY = ROOT / "tests" / "fixtures" / "v1" / "study"
