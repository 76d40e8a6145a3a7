<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    <rasterrenderer classificationMin="1" classificationMax="1000" type="singlebandpseudocolor" band="1" opacity="1">
      <rastershader>
        <colorrampshader colorRampType="DISCRETE" clip="0">
          <item value="1" color="#f4f2f8" label="up to 1 t/ha" alpha="255" />
          <item value="3" color="#e2e1ef" label="1 to 3 t/ha" alpha="255" />
          <item value="10" color="#c7c8e1" label="3 to 10 t/ha" alpha="255" />
          <item value="30" color="#aaa8d0" label="10 to 30 t/ha" alpha="255" />
          <item value="100" color="#8c88bf" label="30 to 100 t/ha" alpha="255" />
          <item value="300" color="#7262ac" label="100 to 300 t/ha" alpha="255" />
          <item value="1000" color="#5c3797" label="300 to 1000 t/ha" alpha="255" />
          <item value="inf" color="#470f84" label="over 1000 t/ha" alpha="255" />
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
  </pipe>
</qgis>
