<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="50.0" classificationMax="500.0" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="50.0" color="#fffacb" label="up to 50 mm" alpha="255" />
          <item value="70.0" color="#feeaa1" label="50 to 70 mm" alpha="255" />
          <item value="100.0" color="#fecf67" label="70 to 100 mm" alpha="255" />
          <item value="150.0" color="#feaa38" label="100 to 150 mm" alpha="255" />
          <item value="200.0" color="#f3801c" label="150 to 200 mm" alpha="255" />
          <item value="300.0" color="#d85a09" label="200 to 300 mm" alpha="255" />
          <item value="500.0" color="#ac3d03" label="300 to 500 mm" alpha="255" />
          <item value="inf" color="#792b05" label="over 500 mm" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
