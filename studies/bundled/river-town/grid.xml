<?xml version="1.0" encoding="UTF-8"?>
<shakemap_grid xmlns="http://earthquake.usgs.gov/eqcenter/shakemap" event_id="invented">
<event magnitude="6.9" lat="37.03" lon="-121.9" event_description="An invented earthquake" />
<grid_specification lon_min="-122.1" lat_min="36.95" lon_max="-121.95" lat_max="37.05" nlon="4" nlat="3" />
<grid_field index="1" name="LON" units="dd" />
<grid_field index="2" name="LAT" units="dd" />
<grid_field index="3" name="PGA" units="%g" />
<grid_field index="4" name="PSA03" units="%g" />
<grid_field index="5" name="PSA10" units="%g" />
<grid_field index="6" name="STDPSA10" units="ln(g)" />
<grid_data>
-122.10 37.05 33.1 63.2 30.1 0.5
-122.05 37.05 38.4 73.4 34.9 0.5
-122.00 37.05 44.6 85.1 40.5 0.5
-121.95 37.05 51.5 98.3 46.8 0.5
-122.10 37.00 33.0 63.0 30.0 0.5
-122.05 37.00 38.2 73.0 34.8 0.5
-122.00 37.00 44.2 84.4 40.2 0.5
-121.95 37.00 50.8 97.0 46.2 0.5
-122.10 36.95 31.7 60.5 28.8 0.5
-122.05 36.95 36.3 69.4 33.0 0.5
-122.00 36.95 41.2 78.7 37.5 0.5
-121.95 36.95 45.6 87.0 41.4 0.5
</grid_data>
</shakemap_grid>
