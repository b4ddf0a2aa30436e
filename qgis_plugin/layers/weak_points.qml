<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|MapTips">
  <renderer-v2 type="RuleRenderer">
    <rules key="weak-points">
      <rule key="many" symbol="0" label="Many rely on it" filter="share_cut_off &gt;= 0.25"/>
      <rule key="few" symbol="1" label="Some rely on it" filter="share_cut_off &lt; 0.25"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="color" type="QString" value="200,40,140,60"/>
            <Option name="size" type="QString" value="6"/>
            <Option name="outline_color" type="QString" value="200,40,140,255"/>
            <Option name="outline_width" type="QString" value="0.5"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="circle"/>
            <Option name="color" type="QString" value="200,40,140,0"/>
            <Option name="size" type="QString" value="5"/>
            <Option name="outline_color" type="QString" value="200,40,140,170"/>
            <Option name="outline_width" type="QString" value="0.2"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <mapTip>Sites cut off if this relay fails: [% sites_cut_off %]</mapTip>
</qgis>
