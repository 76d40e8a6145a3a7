<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="1" classificationMax="50" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1" color="#08458a" label="up to 1 m" alpha="255" />
          <item value="2" color="#1561a9" label="1 to 2 m" alpha="255" />
          <item value="3" color="#2e7ebc" label="2 to 3 m" alpha="255" />
          <item value="5" color="#4d99ca" label="3 to 5 m" alpha="255" />
          <item value="10" color="#74b3d8" label="5 to 10 m" alpha="255" />
          <item value="20" color="#a0cbe2" label="10 to 20 m" alpha="255" />
          <item value="50" color="#c3daee" label="20 to 50 m" alpha="255" />
          <item value="inf" color="#d9e8f5" label="over 50 m" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
