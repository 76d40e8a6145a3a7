<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="300.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#ede8f3" label="up to 0.1 mm/yr" alpha="255" />
          <item value="50.0" color="#dbc8e2" label="0.1 to 50 mm/yr" alpha="255" />
          <item value="100.0" color="#cda1ce" label="50 to 100 mm/yr" alpha="255" />
          <item value="150.0" color="#d677b9" label="100 to 150 mm/yr" alpha="255" />
          <item value="200.0" color="#e44099" label="150 to 200 mm/yr" alpha="255" />
          <item value="250.0" color="#d81b6a" label="200 to 250 mm/yr" alpha="255" />
          <item value="300.0" color="#ad074a" label="250 to 300 mm/yr" alpha="255" />
          <item value="inf" color="#79002d" label="over 300 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
