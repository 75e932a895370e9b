"""Measure the centres and areas of the bundled example from the USGS waterbody layer.

python workflows/measure_example_ponds.py NHDWaterbody.shp > data/minnesota_ponds.csv
"""

import sys

import geopandas as gpd
import pandas as pd

ponds = gpd.read_file(sys.argv[1]).force_2d().to_crs("EPSG:5070")  # an equal-area projection
centres = ponds.centroid.to_crs("EPSG:4326")
table = pd.DataFrame({"longitude": centres.x.round(5), "latitude": centres.y.round(5), "area_m2": ponds.area.round()})
# The densest part of the layer, south and east of the town.
table = table.query("-94.72 < longitude < -94.52 and 48.64 < latitude < 48.75")
table = table.sort_values(["latitude", "longitude"], ascending=[False, True]).astype({"area_m2": int})
table.to_csv(sys.stdout, index=False, lineterminator="\n")
