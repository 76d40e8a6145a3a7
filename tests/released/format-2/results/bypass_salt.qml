<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="4.0" classificationMax="12.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="4.0" color="#f4f2f8" label="up to 4 kg/ha/yr" alpha="255" />
          <item value="6.0" color="#d9d9ea" label="4 to 6 kg/ha/yr" alpha="255" />
          <item value="8.0" color="#afaed4" label="6 to 8 kg/ha/yr" alpha="255" />
          <item value="10.0" color="#8582bc" label="8 to 10 kg/ha/yr" alpha="255" />
          <item value="12.0" color="#65489f" label="10 to 12 kg/ha/yr" alpha="255" />
          <item value="inf" color="#470f84" label="over 12 kg/ha/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
