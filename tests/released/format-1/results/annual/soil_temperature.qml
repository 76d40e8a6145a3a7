<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="15.975" classificationMax="16.01" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="15.975" color="#feeed5" label="up to 15.975 °C" alpha="255" />
          <item value="15.98" color="#fddeb3" label="15.975 to 15.98 °C" alpha="255" />
          <item value="15.985" color="#fdca94" label="15.98 to 15.985 °C" alpha="255" />
          <item value="15.99" color="#fdaf79" label="15.985 to 15.99 °C" alpha="255" />
          <item value="15.995" color="#fb8957" label="15.99 to 15.995 °C" alpha="255" />
          <item value="16.0" color="#ef6548" label="15.995 to 16 °C" alpha="255" />
          <item value="16.005" color="#da3724" label="16 to 16.005 °C" alpha="255" />
          <item value="16.01" color="#bc0c08" label="16.005 to 16.01 °C" alpha="255" />
          <item value="inf" color="#930000" label="over 16.01 °C" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
