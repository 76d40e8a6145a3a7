<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.5" classificationMax="2.5" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.5" color="#e8e8e8" label="checked" alpha="255" />
          <item value="1.5" color="#f5d36b" label="other climate" alpha="255" />
          <item value="2.5" color="#d55e00" label="other land use" alpha="255" />
          <item value="inf" color="#661144" label="both" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
