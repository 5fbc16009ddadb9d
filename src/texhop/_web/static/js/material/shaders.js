// The material view's shaders: glTF's metallic-roughness model, under one lamp and a soft studio.
// Everything is in the camera's axes: x right, y up, and z towards the viewer.

export const VERTEX_SHADER = `#version 300 es
layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec2 uv;
uniform mat3 turn;
uniform vec2 lens;
uniform float cameraDistance, repeats, relief, heightBlur;
uniform sampler2D heightMap;
out vec3 place, outwards, rightwards;
out vec2 texel;

void main() {
  texel = uv * repeats;
  // The last mipmap is the mean, about which the surface moves.
  float height = textureLod(heightMap, texel, heightBlur).r - textureLod(heightMap, texel, 16.0).r;
  float awayFromPole = smoothstep(0.0, 0.3, length(normal.xz));
  place = turn * (position + normal * height * relief * awayFromPole) - vec3(0, 0, cameraDistance);
  outwards = turn * normal;
  rightwards = turn * tangent.xyz;
  const float near = 0.05, far = 40.0;
  float depth = (-place.z * (far + near) - 2.0 * far * near) / (far - near);
  gl_Position = vec4(place.xy * lens, depth, -place.z);
}`;

export const FRAGMENT_SHADER = `#version 300 es
precision highp float;
in vec3 place, outwards, rightwards;
in vec2 texel;
uniform sampler2D colorMap, normalMap, packedMap, heightMap, emissionMap;
uniform vec3 towardsLamp;
uniform float slopeFromHeight, slopeGain;
out vec4 fragment;

const float PI = 3.14159265;
const vec3 LAMP = vec3(3.1, 2.98, 2.8);

// The room's light from a direction, as a surface of that roughness blurs it.
vec3 studio(vec3 direction, float roughness) {
  float blur = 0.03 + roughness * roughness;
  float sky = smoothstep(-blur, blur, direction.y + 0.1);
  vec3 room = mix(vec3(0.13, 0.12, 0.11), vec3(0.34, 0.36, 0.4) + 0.14 * direction.y, sky);
  float window = smoothstep(0.9 - blur, 0.9 + 0.3 * blur, dot(direction, normalize(vec3(0.85, 0.3, -0.1))));
  return room + window * vec3(1.5, 1.6, 1.8) / (1.0 + 5.0 * blur);
}

vec3 surfaceNormal() {
  vec3 stored = texture(normalMap, texel).xyz * 2.0 - 1.0;
  if (slopeFromHeight > 0.0) {
    vec2 pixel = 1.0 / vec2(textureSize(heightMap, 0));
    vec2 across = vec2(pixel.x, 0), down = vec2(0, pixel.y);
    float fallRight = texture(heightMap, texel - across).r - texture(heightMap, texel + across).r;
    float fallUp = texture(heightMap, texel + down).r - texture(heightMap, texel - down).r;
    stored = vec3(vec2(fallRight, fallUp) * slopeFromHeight, 1.0);
  }
  stored.xy *= slopeGain;
  vec3 z = normalize(outwards);
  vec3 x = normalize(rightwards - z * dot(rightwards, z));
  vec3 result = normalize(mat3(x, cross(z, x), z) * stored);
  return gl_FrontFacing ? result : -result;
}

// GGX's distribution of facets, times Smith's visibility.
float highlight(float roughness, float toHalf, float toEye, float toLamp) {
  float spread = pow(roughness, 4.0);
  float facets = spread / (PI * pow(toHalf * toHalf * (spread - 1.0) + 1.0, 2.0));
  float eyeTerm = toEye + sqrt(spread + (1.0 - spread) * toEye * toEye);
  float lampTerm = toLamp + sqrt(spread + (1.0 - spread) * toLamp * toLamp);
  return facets / (eyeTerm * lampTerm);
}

// Bright light rolls off, and the rest keeps its colour.
vec3 forScreen(vec3 light) {
  float peak = max(light.r, max(light.g, light.b));
  if (peak > 0.75) light *= (1.0 - 0.0625 / (peak - 0.5)) / peak;
  return mix(light * 12.92, 1.055 * pow(light, vec3(1.0 / 2.4)) - 0.055, step(0.0031308, light));
}

void main() {
  vec4 color = texture(colorMap, texel);
  vec3 orm = texture(packedMap, texel).rgb;
  float occlusion = orm.r, roughness = max(orm.g, 0.06), metallic = orm.b;
  vec3 normal = surfaceNormal();
  if (color.a < 0.02) discard;

  vec3 eye = normalize(-place);
  vec3 halfway = normalize(eye + towardsLamp);
  float toEye = clamp(dot(normal, eye), 0.001, 1.0);
  float toLamp = max(dot(normal, towardsLamp), 0.0);
  float toHalf = max(dot(normal, halfway), 0.0);
  vec3 diffuse = color.rgb * (1.0 - metallic);
  vec3 headOn = mix(vec3(0.04), color.rgb, metallic);

  vec3 fresnel = headOn + (1.0 - headOn) * pow(1.0 - clamp(dot(eye, halfway), 0.0, 1.0), 5.0);
  vec3 reflected = (1.0 - fresnel) * diffuse / PI + fresnel * highlight(roughness, toHalf, toEye, toLamp);
  float facing = dot(normalize(outwards), towardsLamp) * (gl_FrontFacing ? 1.0 : -1.0);
  float unshadowed = smoothstep(-0.15, 0.1, facing) * mix(occlusion, 1.0, 0.5);
  vec3 light = reflected * LAMP * toLamp * unshadowed;

  vec3 grazing = max(vec3(1.0 - roughness), headOn);
  vec3 sheen = headOn + (grazing - headOn) * pow(1.0 - toEye, 5.0);
  light += occlusion * (diffuse * studio(normal, 1.0) + sheen * studio(reflect(-eye, normal), roughness));
  light += texture(emissionMap, texel).rgb;
  fragment = vec4(forScreen(light) * color.a, color.a);
}`;
