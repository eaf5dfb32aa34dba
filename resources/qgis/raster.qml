<!DOCTYPE qgis>
<qgis version="3.22.0" styleCategories="Symbology">
  <pipe>
    {% if classes %}
    <rasterrenderer type="paletted" band="1" opacity="1" alphaBand="-1">
      <colorPalette>
        {% for value, colour, label in stops %}
        <paletteEntry value="{{ value }}" color="{{ colour }}" label="{{ label }}" alpha="255"/>
        {% endfor %}
      </colorPalette>
    </rasterrenderer>
    {% else %}
    <rasterrenderer type="singlebandpseudocolor" band="1" opacity="1" alphaBand="-1" classificationMin="{{ stops[0][0] }}" classificationMax="{{ stops[-1][0] }}">
      <rastershader>
        <colorrampshader colorRampType="INTERPOLATED" classificationMode="1" clip="0" minimumValue="{{ stops[0][0] }}" maximumValue="{{ stops[-1][0] }}">
          {% for value, colour, label in stops %}
          <item value="{{ value }}" color="{{ colour }}" label="{{ label }}" alpha="255"/>
          {% endfor %}
          <rampLegendSettings minimumLabel="{{ stops[0][2] }}" maximumLabel="{{ stops[-1][2] }}" useContinuousLegend="1" orientation="2" direction="0"/>
        </colorrampshader>
      </rastershader>
    </rasterrenderer>
    {% endif %}
  </pipe>
</qgis>
