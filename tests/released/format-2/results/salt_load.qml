<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="-20000.0" classificationMax="50.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="-20000.0" color="#8e2d04" label="up to -20000 kg/ha/yr" alpha="255" />
          <item value="-5000.0" color="#ce4401" label="-20000 to -5000 kg/ha/yr" alpha="255" />
          <item value="-1000.0" color="#f3701b" label="-5000 to -1000 kg/ha/yr" alpha="255" />
          <item value="-200.0" color="#fda159" label="-1000 to -200 kg/ha/yr" alpha="255" />
          <item value="-50.0" color="#fdd0a2" label="-200 to -50 kg/ha/yr" alpha="255" />
          <item value="50.0" color="#e0e0e0" label="-50 to 50 kg/ha/yr" alpha="255" />
          <item value="inf" color="#cecfe5" label="over 50 kg/ha/yr" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
