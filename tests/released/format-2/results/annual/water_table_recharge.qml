<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="200.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#f4fbc0" label="up to 0.1 mm/yr" alpha="255" />
          <item value="10.0" color="#cfecb3" label="0.1 to 10 mm/yr" alpha="255" />
          <item value="20.0" color="#83cebb" label="10 to 20 mm/yr" alpha="255" />
          <item value="50.0" color="#3db2c4" label="20 to 50 mm/yr" alpha="255" />
          <item value="100.0" color="#1e83ba" label="50 to 100 mm/yr" alpha="255" />
          <item value="200.0" color="#234b9f" label="100 to 200 mm/yr" alpha="255" />
          <item value="inf" color="#13266f" label="over 200 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
