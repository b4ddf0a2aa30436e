<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <!-- The number is the marker, and covers the site's own, so it takes no room from the names. -->
  <renderer-v2 type="RuleRenderer">
    <rules key="hops">
      <rule key="within" symbol="0" label="To hub, or farthest site" filter="NOT too_many AND hops &gt; 0"/>
      <rule key="over" symbol="1" label="More than the limit" filter="too_many"/>
    </rules>
    <symbols>
      <symbol name="0" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="20,50,110,255"/>
            <Option name="size" type="QString" value="3.7"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.25"/>
          </Option>
        </layer>
        <layer class="FontMarker">
          <Option type="Map">
            <Option name="chr" type="QString" value="3"/>
            <Option name="font" type="QString" value="Arial"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="size" type="QString" value="2.6"/>
            <Option name="size_unit" type="QString" value="MM"/>
            <Option name="offset" type="QString" value="0,-0.3"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="char" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="field" type="QString" value="hops"/>
                  <Option name="type" type="int" value="2"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
      <symbol name="1" type="marker">
        <layer class="SimpleMarker">
          <Option type="Map">
            <Option name="name" type="QString" value="square"/>
            <Option name="color" type="QString" value="120,40,150,255"/>
            <Option name="size" type="QString" value="3.7"/>
            <Option name="outline_color" type="QString" value="255,255,255,255"/>
            <Option name="outline_width" type="QString" value="0.25"/>
          </Option>
        </layer>
        <layer class="FontMarker">
          <Option type="Map">
            <Option name="chr" type="QString" value="3"/>
            <Option name="font" type="QString" value="Arial"/>
            <Option name="color" type="QString" value="255,255,255,255"/>
            <Option name="size" type="QString" value="2.6"/>
            <Option name="size_unit" type="QString" value="MM"/>
            <Option name="offset" type="QString" value="0,-0.3"/>
          </Option>
          <data_defined_properties>
            <Option type="Map">
              <Option name="type" type="QString" value="collection"/>
              <Option name="properties" type="Map">
                <Option name="char" type="Map">
                  <Option name="active" type="bool" value="true"/>
                  <Option name="field" type="QString" value="hops"/>
                  <Option name="type" type="int" value="2"/>
                </Option>
              </Option>
            </Option>
          </data_defined_properties>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
