<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology|Labeling" labelsEnabled="1">
  <!-- As labels, which keep off one another, and with their unit, so that they are not taken for numbers. -->
  <renderer-v2 type="RuleRenderer">
    <rules key="hops">
      <rule key="over" symbol="0" label="Over the limit" filter="too_many"/>
      <rule key="within" symbol="1" label="Within the limit" filter="NOT too_many"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="120,40,150,255"/>
            <Option name="size" type="QString" value="4.4"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="20,50,110,255"/>
            <Option name="size" type="QString" value="2.8"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.35"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
  <labeling type="simple">
    <settings>
      <text-style fieldName="hops || if(hops = 1, ' hop', ' hops')" isExpression="1" fontSize="8" fontSizeUnit="Point" fontWeight="75" textColor="120,40,150,255" textOpacity="1">
        <text-buffer bufferDraw="1" bufferSize="0.9" bufferSizeUnits="MM" bufferColor="255,255,255,255" bufferOpacity="0.9" bufferJoinStyle="128"/>
      </text-style>
      <text-format/>
      <placement placement="6" offsetType="0" dist="2" distUnits="MM" priority="8" predefinedPositionOrder="B,BR,BL,L,R,T"/>
      <rendering drawLabels="1" obstacle="0"/>
    </settings>
  </labeling>
</qgis>
