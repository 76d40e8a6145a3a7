<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="600.0" classificationMax="800.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="600.0" color="#fafdc9" label="up to 600 mm/yr" alpha="255" />
          <item value="650.0" color="#d7efa2" label="600 to 650 mm/yr" alpha="255" />
          <item value="700.0" color="#97d385" label="650 to 700 mm/yr" alpha="255" />
          <item value="750.0" color="#4ab062" label="700 to 750 mm/yr" alpha="255" />
          <item value="800.0" color="#1c7e40" label="750 to 800 mm/yr" alpha="255" />
          <item value="inf" color="#00522e" label="over 800 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
