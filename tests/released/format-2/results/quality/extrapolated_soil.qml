<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.5" classificationMax="0.5" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.5" color="#e8e8e8" label="within range" alpha="255" />
          <item value="inf" color="#e69f00" label="extrapolated" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
