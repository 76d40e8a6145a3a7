<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="15.965" classificationMax="16.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="15.965" color="#feeed5" label="up to 15.965 °C" alpha="255" />
          <item value="15.97" color="#fddeb3" label="15.965 to 15.97 °C" alpha="255" />
          <item value="15.975" color="#fdca94" label="15.97 to 15.975 °C" alpha="255" />
          <item value="15.98" color="#fdaf79" label="15.975 to 15.98 °C" alpha="255" />
          <item value="15.985" color="#fb8957" label="15.98 to 15.985 °C" alpha="255" />
          <item value="15.99" color="#ef6548" label="15.985 to 15.99 °C" alpha="255" />
          <item value="15.995" color="#da3724" label="15.99 to 15.995 °C" alpha="255" />
          <item value="16.0" color="#bc0c08" label="15.995 to 16 °C" alpha="255" />
          <item value="inf" color="#930000" label="over 16 °C" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
