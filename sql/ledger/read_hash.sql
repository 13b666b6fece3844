SELECT hash FROM {{ name }} WHERE seq = ?
