<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="7800.0" classificationMax="7950.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="7800.0" color="#fee9e5" label="up to 7800 mg/L" alpha="255" />
          <item value="7850.0" color="#fbb6bc" label="7800 to 7850 mg/L" alpha="255" />
          <item value="7900.0" color="#f462a0" label="7850 to 7900 mg/L" alpha="255" />
          <item value="7950.0" color="#b40881" label="7900 to 7950 mg/L" alpha="255" />
          <item value="inf" color="#5b006f" label="over 7950 mg/L" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
