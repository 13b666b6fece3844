SELECT * FROM {{ name }}
