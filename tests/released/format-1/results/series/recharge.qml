<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-10.0" classificationMax="10.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-10.0" color="#8e2d04" label="up to -10 mm" alpha="255" />
          <item value="-2.0" color="#f3701b" label="-10 to -2 mm" alpha="255" />
          <item value="-0.5" color="#fdd0a2" label="-2 to -0.5 mm" alpha="255" />
          <item value="0.5" color="#e0e0e0" label="-0.5 to 0.5 mm" alpha="255" />
          <item value="2.0" color="#8ed3ba" label="0.5 to 2 mm" alpha="255" />
          <item value="10.0" color="#1e86bb" label="2 to 10 mm" alpha="255" />
          <item value="inf" color="#13266f" label="over 10 mm" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
