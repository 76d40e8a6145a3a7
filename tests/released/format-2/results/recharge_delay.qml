<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="100" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#f6f6f6" label="up to 0.1 years" alpha="255" />
          <item value="1" color="#e4e4e4" label="0.1 to 1 years" alpha="255" />
          <item value="2" color="#cecece" label="1 to 2 years" alpha="255" />
          <item value="5" color="#b3b3b3" label="2 to 5 years" alpha="255" />
          <item value="10" color="#929292" label="5 to 10 years" alpha="255" />
          <item value="20" color="#737373" label="10 to 20 years" alpha="255" />
          <item value="50" color="#565656" label="20 to 50 years" alpha="255" />
          <item value="100" color="#303030" label="50 to 100 years" alpha="255" />
          <item value="inf" color="#0e0e0e" label="over 100 years" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
