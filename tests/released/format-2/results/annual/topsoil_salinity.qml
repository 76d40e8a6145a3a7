<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="16" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#fee9e5" label="up to 0.1 dS/m" alpha="255" />
          <item value="0.25" color="#fcd2ce" label="0.1 to 0.25 dS/m" alpha="255" />
          <item value="0.5" color="#fbb6bc" label="0.25 to 0.5 dS/m" alpha="255" />
          <item value="1" color="#f991b0" label="0.5 to 1 dS/m" alpha="255" />
          <item value="2" color="#f462a0" label="1 to 2 dS/m" alpha="255" />
          <item value="4" color="#dd3597" label="2 to 4 dS/m" alpha="255" />
          <item value="8" color="#b40881" label="4 to 8 dS/m" alpha="255" />
          <item value="16" color="#870179" label="8 to 16 dS/m" alpha="255" />
          <item value="inf" color="#5b006f" label="over 16 dS/m" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
