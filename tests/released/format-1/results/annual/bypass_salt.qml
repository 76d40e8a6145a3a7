<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="0.1" classificationMax="9.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="0.1" color="#f4f2f8" label="up to 0.1 kg/ha/yr" alpha="255" />
          <item value="1.0" color="#e8e7f2" label="0.1 to 1 kg/ha/yr" alpha="255" />
          <item value="2.0" color="#d9d9ea" label="1 to 2 kg/ha/yr" alpha="255" />
          <item value="3.0" color="#c4c5e0" label="2 to 3 kg/ha/yr" alpha="255" />
          <item value="4.0" color="#afaed4" label="3 to 4 kg/ha/yr" alpha="255" />
          <item value="5.0" color="#9b97c6" label="4 to 5 kg/ha/yr" alpha="255" />
          <item value="6.0" color="#8582bc" label="5 to 6 kg/ha/yr" alpha="255" />
          <item value="7.0" color="#7566ae" label="6 to 7 kg/ha/yr" alpha="255" />
          <item value="8.0" color="#65489f" label="7 to 8 kg/ha/yr" alpha="255" />
          <item value="9.0" color="#562b91" label="8 to 9 kg/ha/yr" alpha="255" />
          <item value="inf" color="#470f84" label="over 9 kg/ha/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
