<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="550.0" classificationMax="700.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="550.0" color="#fafdc9" label="up to 550 mm/yr" alpha="255" />
          <item value="600.0" color="#c8e99b" label="550 to 600 mm/yr" alpha="255" />
          <item value="650.0" color="#72c376" label="600 to 650 mm/yr" alpha="255" />
          <item value="700.0" color="#278946" label="650 to 700 mm/yr" alpha="255" />
          <item value="inf" color="#00522e" label="over 700 mm/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
