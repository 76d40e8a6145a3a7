<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="140.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#f4fbc0" label="up to 0.1 mm/yr" alpha="255" />
          <item value="20.0" color="#daf0b3" label="0.1 to 20 mm/yr" alpha="255" />
          <item value="40.0" color="#abdeb7" label="20 to 40 mm/yr" alpha="255" />
          <item value="60.0" color="#6fc7bd" label="40 to 60 mm/yr" alpha="255" />
          <item value="80.0" color="#3db2c4" label="60 to 80 mm/yr" alpha="255" />
          <item value="100.0" color="#1d91c0" label="80 to 100 mm/yr" alpha="255" />
          <item value="120.0" color="#2165ab" label="100 to 120 mm/yr" alpha="255" />
          <item value="140.0" color="#243f99" label="120 to 140 mm/yr" alpha="255" />
          <item value="inf" color="#13266f" label="over 140 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
