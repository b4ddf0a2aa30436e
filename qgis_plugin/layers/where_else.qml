<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|MapTips">
  <!-- The outline keeps a strip along a road in sight when the map is zoomed out. -->
  <renderer-v2 type="RuleRenderer">
    <rules key="bands">
      <rule key="ample" symbol="0" label="Ample margin" filter="name LIKE 'Ample%'"/>
      <rule key="fair" symbol="1" label="Fair margin" filter="name LIKE 'Fair%'"/>
      <rule key="tight" symbol="2" label="Tight margin" filter="name LIKE 'Tight%'"/>
    </rules>
    <symbols>
      <symbol name="0" type="fill" alpha="0.6">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="35,160,120,255"/>
            <Option name="outline_color" type="QString" value="35,160,120,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="fill" alpha="0.6">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="35,120,190,255"/>
            <Option name="outline_color" type="QString" value="35,120,190,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="fill" alpha="0.6">
        <layer class="SimpleFill">
          <Option type="Map">
            <Option name="color" type="QString" value="138,31,143,255"/>
            <Option name="outline_color" type="QString" value="138,31,143,255"/>
            <Option name="outline_width" type="QString" value="0.3"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <mapTip>[% name %]</mapTip>
</qgis>
