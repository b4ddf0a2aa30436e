<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <!-- Margin plus length is the range. Only checked links have the field `status`, hence attribute(). -->
  <renderer-v2 type="RuleRenderer">
    <rules key="links">
      <rule key="wide" symbol="0" label="Margin over 30%"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok' AND margin_m / (margin_m + length_m) &gt; 0.3"/>
      <rule key="fair" symbol="1" label="Margin 10 to 30%"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok' AND margin_m / (margin_m + length_m) &gt; 0.1 AND margin_m / (margin_m + length_m) &lt;= 0.3"/>
      <rule key="tight" symbol="2" label="Margin under 10%"
            filter="coalesce(attribute($currentfeature, 'status'), 'ok') = 'ok' AND margin_m / (margin_m + length_m) &lt;= 0.1"/>
      <rule key="at-risk" symbol="3" label="Breaks under drift"
            filter="attribute($currentfeature, 'status') = 'past_reach'"/>
      <rule key="broken" symbol="4" label="Too long, or blocked"
            filter="attribute($currentfeature, 'status') IN ('past_range', 'blocked')"/>
    </rules>
    <symbols>
      <symbol name="0" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="35,160,120,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="1" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="35,120,190,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="2" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,150"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="75,45,135,255"/>
            <Option name="line_width" type="QString" value="0.6"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="3" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,220"/>
            <Option name="line_width" type="QString" value="1.7"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="214,25,35,255"/>
            <Option name="line_width" type="QString" value="0.9"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
      </symbol>
      <symbol name="4" type="line">
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="255,255,255,220"/>
            <Option name="line_width" type="QString" value="1.9"/>
            <Option name="capstyle" type="QString" value="round"/>
          </Option>
        </layer>
        <layer class="SimpleLine">
          <Option type="Map">
            <Option name="line_color" type="QString" value="214,25,35,255"/>
            <Option name="line_width" type="QString" value="1.1"/>
            <Option name="capstyle" type="QString" value="flat"/>
            <Option name="use_custom_dash" type="QString" value="1"/>
            <Option name="customdash" type="QString" value="2.4;0.9"/>
          </Option>
        </layer>
      </symbol>
    </symbols>
  </renderer-v2>
</qgis>
