<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="160.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#e7f1fa" label="up to 0.1 mm/yr" alpha="255" />
          <item value="40.0" color="#d2e3f3" label="0.1 to 40 mm/yr" alpha="255" />
          <item value="60.0" color="#b7d4ea" label="40 to 60 mm/yr" alpha="255" />
          <item value="80.0" color="#91c3de" label="60 to 80 mm/yr" alpha="255" />
          <item value="100.0" color="#66abd4" label="80 to 100 mm/yr" alpha="255" />
          <item value="120.0" color="#4292c6" label="100 to 120 mm/yr" alpha="255" />
          <item value="140.0" color="#2575b7" label="120 to 140 mm/yr" alpha="255" />
          <item value="160.0" color="#0e59a2" label="140 to 160 mm/yr" alpha="255" />
          <item value="inf" color="#083c7d" label="over 160 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
