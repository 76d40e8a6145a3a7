<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="500.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#ede8f3" label="up to 0.1 mm/yr" alpha="255" />
          <item value="20.0" color="#d8c1de" label="0.1 to 20 mm/yr" alpha="255" />
          <item value="50.0" color="#ca96c8" label="20 to 50 mm/yr" alpha="255" />
          <item value="100.0" color="#e05eac" label="50 to 100 mm/yr" alpha="255" />
          <item value="200.0" color="#e0237c" label="100 to 200 mm/yr" alpha="255" />
          <item value="500.0" color="#b50a4d" label="200 to 500 mm/yr" alpha="255" />
          <item value="inf" color="#79002d" label="over 500 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
