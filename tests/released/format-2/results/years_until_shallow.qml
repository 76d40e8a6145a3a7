<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.001" classificationMax="99.999" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.001" color="#4c1888" label="already" alpha="255" />
          <item value="5" color="#63439c" label="up to 5" alpha="255" />
          <item value="10" color="#7970b3" label="5 to 10" alpha="255" />
          <item value="20" color="#9692c4" label="10 to 20" alpha="255" />
          <item value="50" color="#b4b4d7" label="20 to 50" alpha="255" />
          <item value="99.999" color="#d3d3e8" label="50 to 100" alpha="255" />
          <item value="inf" color="#ebe9f3" label="later or never" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
