<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="1.5" classificationMax="4.5" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1.5" color="#ecf8e8" label="up to 1.5 m" alpha="255" />
          <item value="2.0" color="#d2edcc" label="1.5 to 2 m" alpha="255" />
          <item value="2.5" color="#afdfa8" label="2 to 2.5 m" alpha="255" />
          <item value="3.0" color="#86cc85" label="2.5 to 3 m" alpha="255" />
          <item value="3.5" color="#55b567" label="3 to 3.5 m" alpha="255" />
          <item value="4.0" color="#2f974e" label="3.5 to 4 m" alpha="255" />
          <item value="4.5" color="#0d7836" label="4 to 4.5 m" alpha="255" />
          <item value="inf" color="#005321" label="over 4.5 m" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
